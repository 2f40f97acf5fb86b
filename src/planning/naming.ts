import { createHash } from 'node:crypto';
import type { Kind, Spec } from './layout.js';

export type Names = Pick<Spec, 'uid' | 'id' | 'label' | 'name' | 'templateId'>;
export type Namer = (kind: Kind, label: string, templateId: string) => Names;

/**
 * Names what an operation makes. The same occurrence always gives the same names, so a plan that is made again after
 * a crash or a grant still means the same resources, and no other occurrence can mean them.
 */
export function namer(vnfName: string, occurrenceId: string): Namer {
  return (kind, label, templateId) => {
    const uid = createHash('sha256').update(`${occurrenceId} ${kind} ${label}`).digest('hex').slice(0, 16);
    const name = `${plain(vnfName).slice(0, 60)}-${plain(label).slice(0, 120)}`;
    return { uid, id: `${plain(label)}-${uid.slice(0, 8)}`, label, name, templateId };
  };
}

/** A name that the VNFD gives: the first instance has exactly that, and later ones a number too. */
export function numbered(name: string | undefined, index: number): string | undefined {
  return name === undefined || index === 0 ? name : `${name}-${index}`;
}

function plain(text: string): string {
  return text.replace(/[^\w.-]+/g, '-');
}
