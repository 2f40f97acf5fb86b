import { Problem } from '../../../schemas/errors.js';
import type { FoundServer, Marker, ServerSpec } from '../driver.js';
import { markerText } from '../markers.js';
import { isBusy, type Move, type Progress } from './changes.js';
import { urn } from './client.js';
import { checkDay0, delivering } from './day0.js';
import { writing } from './entries.js';
import { sizeOf } from './hardware.js';
import { entryOf } from './kept.js';
import { checkFree, nicOf, nicSection } from './nics.js';
import type { Services } from './services.js';
import { templateVm } from './templates.js';
import { networksMove } from './vapp-networks.js';
import { recomposing, type VApp } from './vapps.js';
import { nicsOf, STATUS, uuidOf } from './vms.js';
import { element, leaf, type Element } from './xml.js';

/** Begins the description of a VM that is useless if its creator dies before it has sent the user data. */
export const TAKES_DAY0 = 'Takes day-0 data.';
const ADAPTERS = ['E1000', 'E1000E', 'VMXNET3'];

/** Clones the VM with its NICs, and gives it its user data, which no later call gets to see. */
export async function createServer(
  { client, vApps }: Services,
  marker: Marker,
  spec: ServerSpec,
  signal: AbortSignal,
): Promise<FoundServer> {
  if (!('imageId' in spec.boot)) {
    throw new Problem('VimError', `A VM cannot boot from an independent disk. Give ${spec.name} an image.`);
  }
  sizeOf(spec.flavourId);
  if (spec.day0) checkDay0(spec.day0);
  const userData = spec.day0?.userData?.length ? spec.day0.userData : undefined;
  const source = await templateVm(client, spec.boot.imageId, signal);
  // A vApp allows each name once, so a clone that is still in flight cannot be doubled.
  const name = `${spec.name.slice(0, 80)}-${marker.uid}`;
  const description = `${userData ? `${TAKES_DAY0} ` : ''}${markerText(marker)}`;
  let id = '';

  /** govcd/vapp.go, `addNewVMW`; pyvcloud's vapp.py, `to_sourced_item`. */
  const cloning = (vApp: VApp): Move => {
    if (spec.groupId) entryOf(vApp, 'group', spec.groupId);
    const nics = spec.portIds.map((portId, index) => {
      const [, port] = entryOf(vApp, 'port', portId);
      checkFree(vApp, port);
      return nicOf(port, index, adapterOf(spec, source, index));
    });
    const networks = networksMove(client, vApp);
    if (networks !== 'done') return networks;
    const item = element(
      'SourcedItem',
      {},
      element('Source', { href: source.attribute('href') }),
      element('VmGeneralParams', {}, leaf('Name', name), leaf('Description', description)),
      element('InstantiationParams', {}, nicSection(nics)),
    );
    const call = recomposing(vApp, `create the VM ${name}`, item, leaf('AllEULAsAccepted', true));
    return { ...call, repeatIf: /network.* does not exist/i };
  };

  const next = async (vApp: VApp, { made, refusal }: Progress): Promise<Move> => {
    const vm = vApp.vms.find((one) => one.attribute('name') === name);
    if (!vm) return cloning(vApp);
    if (isBusy(vm)) return 'wait';
    id = urn('vm', vm.attribute('href'));
    const failed = vm.attribute('status') === STATUS.failed;
    if (failed && refusal) throw refusal;
    if (failed || !userData || vApp.entries.vm.has(uuidOf(vm))) return 'done';
    const record = writing(vApp.href, `record the VM ${name}`, ['vm', uuidOf(vm), { stage: 'building' }]);
    return made?.secret ? record : delivering(client, vm, userData, signal);
  };

  await vApps.add(
    { what: `create the VM ${name}`, owner: marker.owner, atLeastSeconds: spec.bootupSeconds },
    next,
    signal,
  );
  return { id, uid: marker.uid, state: 'pending', running: false };
}

/** The VNFD's `nw_card_model` if vSphere has such a card, and else what the template has. */
function adapterOf({ metadata }: ServerSpec, source: Element, index: number): string | undefined {
  const wanted = metadata?.[`nw_card_model_${index}`]?.toUpperCase();
  return ADAPTERS.find((adapter) => adapter === wanted) ?? nicsOf(source)[0]?.value('NetworkAdapterType');
}
