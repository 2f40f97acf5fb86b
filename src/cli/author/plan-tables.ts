import { specsOf, type NetworkSpec, type Spec, type VolumeSpec } from '../../planning/layout.js';
import { listOf } from '../../schemas/errors.js';
import { section, type Row } from '../table.js';
import { grouped, memoryText, networkOf, type Preview, type VduPreview } from './preview.js';
import { counted } from '../terminal.js';

const TABULATED = new Set<string>(['server', 'volume', 'network', 'port']);

export function planTables(preview: Preview): string[] {
  const { title, specs, vdus } = preview;
  const volumes = grouped(specsOf('volume', specs), ({ vduId, templateId, borrowed }) =>
    JSON.stringify([vduId, templateId, borrowed]),
  );
  return [
    title,
    ...section(
      ['VDU', 'VMs', 'vCPUs', 'Memory', 'Disk', 'Image', 'VIM flavour'],
      vdus.map((vdu) => vduRow(vdu)),
    ),
    ...section(
      ['Volume', 'Count', 'Size', 'VDU', 'Image'],
      volumes.map(([one, count]) => volumeRow(one, count)),
    ),
    ...section(['Network', 'Subnets', 'Provider'], specsOf('network', specs).map(networkRow)),
    ...section(
      ['Port', 'Count', 'VDU', 'Network', 'Type'],
      grouped(specsOf('port', specs)).map(([port, count]) => {
        const { name, external } = networkOf(port, specs);
        return [port.templateId, count, port.vduId, external ? `external (${name})` : name, port.vnicType];
      }),
    ),
    ...section(
      ['Also', 'Kind'],
      specs.filter(({ kind }) => !TABULATED.has(kind)).map((spec) => [spec.label, kindText(spec)]),
    ),
    '',
    ...totals(preview),
  ];
}

function vduRow({ id, count, first: { flavour, image, bootVolume } }: VduPreview): Row {
  const boot = bootVolume === undefined ? (image ?? '(from the grant)') : '(boots from a volume)';
  if (typeof flavour === 'string') return [id, count, undefined, undefined, undefined, boot, flavour];
  return [id, count, flavour.vcpus, memoryText(flavour.memoryMiB), `${flavour.diskGiB} GiB`, boot];
}

function volumeRow({ templateId, sizeGiB, vduId, image, borrowed }: VolumeSpec, count: number): Row {
  return [templateId, count, borrowed ? `(exists: ${borrowed.resourceId})` : `${sizeGiB} GiB`, vduId, image];
}

function networkRow({ templateId, subnets, provider = {} }: NetworkSpec): Row {
  const { networkType, physicalNetwork, segmentationId } = provider;
  const parts = [networkType, physicalNetwork, segmentationId].filter((part) => part !== undefined);
  return [templateId, subnets.map(({ cidr }) => cidr).join(', '), parts.join(' ')];
}

function kindText(spec: Spec): string {
  return spec.kind === 'group' ? `server group (${spec.policy})` : spec.kind.replace(/(?=[A-Z])/g, ' ').toLowerCase();
}

function totals({ specs, vdus }: Preview): string[] {
  const servers = specsOf('server', specs);
  const volumes = specsOf('volume', specs).filter(({ borrowed }) => !borrowed);
  const sizes = servers.flatMap(({ flavour }) => (typeof flavour === 'string' ? [] : [flavour]));
  const named = vdus.filter(({ first }) => typeof first.flavour === 'string').map(({ id }) => id);
  const compute = [
    counted(sum(sizes.map(({ vcpus }) => vcpus)), 'vCPU'),
    `${memoryText(sum(sizes.map(({ memoryMiB }) => memoryMiB)))} of memory`,
    `${sum(sizes.map(({ diskGiB }) => diskGiB))} GiB of disk`,
  ];
  const parts = [
    counted(servers.length, 'VM'),
    ...(sizes.length > 0 ? compute : []),
    counted(volumes.length, 'volume') +
      (volumes.length > 0 ? ` (${sum(volumes.map(({ sizeGiB }) => sizeGiB))} GiB)` : ''),
    counted(specsOf('network', specs).length, 'network'),
    counted(specsOf('port', specs).length, 'port'),
  ];
  const note = `Not counted: the vCPUs, memory and disk of ${listOf(named)}, which a flavour on the VIM sets.`;
  return [`Total: ${parts.join(', ')}`, ...(named.length > 0 ? [note] : [])];
}

function sum(numbers: number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}
