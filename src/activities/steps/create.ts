import type { Collection, Found, Marker } from '../../clients/vim/driver.js';
import { addressesOf } from '../../clients/vim/survey.js';
import { referencesOf, type Resource, type ServerSpec, type Spec } from '../../planning/layout.js';
import { Problem } from '../../schemas/errors.js';
import { createPort } from './create-port.js';
import type { StepContext } from './step-context.js';

/** Makes a resource exist and be usable, exactly once however often it runs. */
export async function create(context: StepContext, spec: Spec): Promise<Resource> {
  const { driver, signal } = context;
  const records = await context.recorded([spec.uid, ...referencesOf(spec)]);
  const idOf = (uid: string): string => required(records, uid).vimId;
  const own = { spec, recorded: records.get(spec.uid) };

  switch (spec.kind) {
    case 'network':
      return ensure(context, own, driver.networks, spec);
    case 'group':
      return ensure(context, own, driver.groups, spec);
    case 'volume':
      return ensure(context, own, driver.volumes, spec);
    case 'server':
      return ensure(context, { ...own, spec: { ...spec, running: true } }, driver.servers, serverOf(spec, idOf));
    case 'port': {
      if (spec.borrowed) return resourceOf(spec, await driver.lookUp.port(spec.borrowed.resourceId, signal), true);
      const networkId = spec.link.type === 'internal' ? idOf(spec.link.uid) : spec.link.networkId;
      const port = { name: spec.name, networkId, vnicType: spec.vnicType, addresses: [] };
      return ensure(context, own, driver.ports, port, (marker) => createPort(context, marker, spec, port));
    }
  }
}

/** Finds before it creates, unless this is provably the first attempt. What is broken or doubled makes way. */
async function ensure<VimSpec, Item extends Found>(
  { step, signal, note }: StepContext,
  { spec, recorded }: { spec: Spec; recorded: Resource | undefined },
  collection: Collection<VimSpec, Item>,
  vimSpec: VimSpec,
  make = (marker: Marker): Promise<Item> => collection.create(marker, vimSpec, signal),
): Promise<Resource> {
  const marker = { owner: step.instanceId, uid: spec.uid };
  const found = step.attempts > 1 || step.resumed || recorded ? await collection.find(marker, signal) : [];
  const usable = found.filter(({ state }) => state !== 'broken');
  const adopted = usable.find(({ id }) => id === recorded?.vimId) ?? usable[0];
  for (const other of found.filter((item) => item !== adopted)) await collection.delete(other.id, marker, signal);

  const item = adopted ?? (await make(marker));
  // A port is whole at once. Anything else is recorded now, so that a failure to finish it cannot hide it.
  if (spec.kind !== 'port') await note(resourceOf(spec, item, false));
  return resourceOf(spec, await collection.complete(item, vimSpec, signal), true);
}

function resourceOf(spec: Spec, item: Found, built: boolean): Resource {
  return { spec, vimId: item.id, built, port: addressesOf(item) };
}

function serverOf(
  spec: ServerSpec,
  idOf: (uid: string) => string,
): Parameters<StepContext['driver']['servers']['create']>[1] {
  const { name, zone, assets, bootVolume, group } = spec;
  return {
    name,
    zone,
    flavourId: assets?.flavourId ?? '',
    boot: bootVolume === undefined ? { imageId: assets?.imageId ?? '' } : { volumeId: idOf(bootVolume) },
    portIds: spec.ports.map(idOf),
    dataVolumeIds: spec.dataVolumes.map(idOf),
    groupId: group === undefined ? undefined : idOf(group),
  };
}

export function required(records: Map<string, Resource>, uid: string): Resource {
  const resource = records.get(uid);
  if (resource) return resource;
  throw new Problem('Conflict', `Resource ${uid}, which this step needs, is no longer recorded. Retry the operation.`);
}
