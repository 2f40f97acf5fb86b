import { specsOf } from '../../planning/layout.js';
import { grouped, memoryText, networkOf, type Preview, type VduPreview } from './preview.js';
import { counted } from '../terminal.js';

const SHAPES = {
  vdu: ['[', ']'],
  volume: ['[(', ')]'],
  network: ['([', '])'],
  external: ['{{', '}}'],
  port: ['((', '))'],
};

/** A Mermaid flowchart with a node for each VDU, volume and network. Node ids are ours, so no name can be a keyword. */
export function planDiagram({ specs, vdus }: Preview): string[] {
  const nodes: string[] = [];
  const edges: string[] = [];
  const ids = new Map<string, string>();
  const node = (kind: keyof typeof SHAPES, name: string, ...details: string[]): string => {
    const known = ids.get(`${kind} ${name}`);
    if (known !== undefined) return known;
    const id = `${kind}${ids.size}`;
    ids.set(`${kind} ${name}`, id);
    nodes.push(id + SHAPES[kind].join(label(name, ...details)));
    return id;
  };

  for (const vdu of vdus) node('vdu', vdu.id, counted(vdu.count, 'VM'), sizeText(vdu));
  for (const { templateId, subnets } of specsOf('network', specs)) {
    node('network', templateId, ...subnets.map(({ cidr }) => cidr));
  }
  for (const [port] of grouped(specsOf('port', specs))) {
    const { name, external } = networkOf(port, specs);
    const network = external ? node('external', name, 'external') : node('network', name);
    if (port.vduId === undefined) edges.push(`${node('port', port.templateId)} --- ${network}`);
    else edges.push(`${node('vdu', port.vduId)} ---|${label(port.templateId)}| ${network}`);
  }
  for (const [volume] of grouped(specsOf('volume', specs), ({ vduId, templateId }) =>
    JSON.stringify([vduId, templateId]),
  )) {
    edges.push(`${node('vdu', volume.vduId)} -.- ${node('volume', volume.templateId, `${volume.sizeGiB} GiB`)}`);
  }
  return ['flowchart LR', ...[...nodes, ...edges].map((line) => `  ${line}`)];
}

function sizeText({ first: { flavour } }: VduPreview): string {
  if (typeof flavour === 'string') return `flavour ${flavour}`;
  return `${counted(flavour.vcpus, 'vCPU')}, ${memoryText(flavour.memoryMiB)}`;
}

/**
 * Even within quotes Mermaid reads HTML, Markdown, icons, directives and the statement `direction TB`, so all but
 * harmless characters become entity codes.
 */
function label(...lines: string[]): string {
  const risky = /[^a-zA-Z0-9 .,/_-]|(?<![a-zA-Z0-9])_|_(?![a-zA-Z0-9])|^[ -]|(?<=direction) /gu;
  const escaped = lines.map((line) => line.replace(risky, (character) => `#${character.codePointAt(0) ?? 0};`));
  return `"${escaped.join('<br/>') || ' '}"`;
}
