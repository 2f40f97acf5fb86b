import type { Collection, Found, FoundServer, Marker } from '../../clients/vim/driver.js';
import { addressesOf } from '../../clients/vim/survey.js';
import { referencesOf, type Resource, type Spec } from '../../planning/layout.js';
import { createPort } from './create-port.js';
import type { StepContext } from './step-context.js';
import { day0Of, portOf, serverOf } from './vim-specs.js';

/** Makes a resource exist and be usable, exactly once however often it runs. */
export async function create(context: StepContext, spec: Spec): Promise<Resource> {
  const { driver, signal } = context;
  const records = await context.recorded([spec.uid, ...referencesOf(spec)]);
  const own = { spec, recorded: records.get(spec.uid) };

  switch (spec.kind) {
    case 'network':
      return ensure(context, own, driver.networks, spec);
    case 'group':
      return ensure(context, own, driver.groups, spec);
    case 'securityGroup':
      return ensure(context, own, driver.securityGroups, spec);
    case 'volume':
      if (!spec.borrowed) return ensure(context, own, driver.volumes, spec);
      return resourceOf(
        spec,
        await driver.lookUp.volume(spec.borrowed.vimId ?? spec.borrowed.resourceId, signal),
        true,
      );
    case 'server': {
      const server = serverOf(spec, records);
      const make = async (marker: Marker): Promise<FoundServer> =>
        driver.servers.create(marker, { ...server, day0: await day0Of(context, spec, records) }, signal);
      return ensure(context, { ...own, spec: { ...spec, running: true } }, driver.servers, server, make);
    }
    case 'port': {
      if (spec.borrowed) return resourceOf(spec, await driver.lookUp.port(spec.borrowed.resourceId, signal), true);
      const port = portOf(spec, records);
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
