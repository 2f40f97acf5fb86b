import { type Event, EVENT_ID, getScalarValue, parseEvents } from 'js-yaml';
import { LIMITS } from '../limits.js';

/** Gives `FILE, line N` for a path of keys and list indexes, or for as much of it as the file has. */
export type Locator = (path: string[]) => string;

interface Spot {
  offset: number;
  members?: Map<string, Spot>;
}

/** For text that is known to parse. Positions are worked out only once a message needs one. */
export function locatorOf(file: string, text: string): Locator {
  let index: { root: Spot; lineStarts: number[] } | undefined;
  return (path) => {
    index ??= { root: spotsOf(text), lineStarts: [0, ...Array.from(text.matchAll(/\n/g), (end) => end.index + 1)] };
    let spot = index.root;
    for (const key of path) {
      const member = spot.members?.get(key) ?? spot.members?.get('<<')?.members?.get(key);
      if (!member) break;
      spot = member;
    }
    return `${file}, line ${lineAt(index.lineStarts, spot.offset)}`;
  };
}

/** A member of a mapping is placed at its key. What lies behind an alias is placed at the anchor, where it is mended. */
function spotsOf(text: string): Spot {
  const events = parseEvents(text, { maxDepth: LIMITS.nesting });
  const anchors = new Map<string, Spot>();
  let next = events.findIndex(({ type }) => type === EVENT_ID.MAPPING);

  function read(): Spot {
    const event = events[next++];
    if (!event || event.type === EVENT_ID.POP || event.type === EVENT_ID.DOCUMENT) return { offset: 0 };
    const anchor = text.slice(event.anchorStart, event.anchorEnd);
    if (event.type === EVENT_ID.ALIAS) return { ...anchors.get(anchor), offset: event.anchorStart };
    if (event.type === EVENT_ID.SCALAR) return { offset: event.valueStart };

    const members = new Map<string, Spot>();
    for (let first: Event | undefined; (first = events[next]) && first.type !== EVENT_ID.POP;) {
      const spot = read();
      if (event.type === EVENT_ID.SEQUENCE) members.set(String(members.size), spot);
      else members.set(keyOf(first, text), { ...read(), offset: spot.offset });
    }
    next++;
    const spot = { offset: event.start, members };
    if (anchor !== '') anchors.set(anchor, spot);
    return spot;
  }
  return read();
}

function keyOf(event: Event, text: string): string {
  return event.type === EVENT_ID.SCALAR ? getScalarValue(text, event) : '?';
}

function lineAt(lineStarts: number[], offset: number): number {
  let [low, high] = [1, lineStarts.length];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if ((lineStarts[middle - 1] ?? 0) <= offset) low = middle;
    else high = middle - 1;
  }
  return low;
}
