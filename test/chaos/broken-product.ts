import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** What is wrong, in which built file, and the edit that makes it so. Some befall only the VNF of one name. */
const BREAKS: [what: string, file: string, sound: string, broken: string][] = [
  ['a request is stored with its secrets', 'store/occurrences.js', 'withoutSecrets(opening.body)', 'opening.body'],
  ['a request is logged', 'lifecycle/accept.js', '{ ...fields, client:', '{ ...fields, body: opening.body, client:'],
  [
    'a request reaches the history',
    'activities/status.js',
    'ref: { id, epoch },',
    'ref: { id, epoch }, request: occurrence.operationParams,',
  ],
  [
    'PROCESSING is not announced',
    'store/occurrences.js',
    'const event = occurrenceEvent(occurrence);',
    "const event = occurrenceEvent(occurrence); if (event.operationState === 'PROCESSING') return;",
  ],
  [
    'an accepted request is lost',
    'lifecycle/accept.js',
    'const occurrence = await openOccurrence(',
    "if (checked.vnfInstanceName === 'chaos-0') return { _id: crypto.randomUUID() }; const occurrence = await openOccurrence(",
  ],
  [
    'an instance stays locked',
    'store/transitions.js',
    'lockedBy: undefined',
    "lockedBy: instance.vnfInstanceName === 'chaos-1' ? ref.id : undefined",
  ],
  [
    'a volume is made twice',
    'activities/steps/create.js',
    'const item = adopted ??',
    "if (spec.kind === 'volume' && spec.name.startsWith('chaos-2')) await make(marker); const item = adopted ??",
  ],
  [
    'the record shows another address',
    'store/views/instantiated-view.js',
    'portsOf(held(spec.ports)).map(vnfcCpInfo)',
    "portsOf(held(spec.ports)).map(vnfcCpInfo).slice(spec.name.startsWith('chaos-3') ? 1 : 0)",
  ],
];

/** Copies the build into `folder`, breaks the copy, and gives its `dist`. */
export function brokenProduct(folder: string): string {
  const dist = join(folder, 'dist');
  cpSync(join(ROOT, 'dist'), dist, { recursive: true });
  for (const name of ['package.json', 'node_modules']) symlinkSync(join(ROOT, name), join(folder, name));
  for (const [what, file, sound, broken] of BREAKS) {
    const parts = readFileSync(join(dist, file), 'utf8').split(sound);
    if (parts.length !== 2) throw new Error(`To see to it that ${what}, ${file} must hold "${sound}" once.`);
    writeFileSync(join(dist, file), parts.join(broken));
  }
  return dist;
}
