/** Text that is handed to a client and comes back: any process can read it, and no client can read or forge it. */
import { Binary } from 'mongodb';
import type { Sealed } from './sealing.js';
import type { Store } from './store.js';

/** Keeps a ticket of one kind from passing as another. */
type Purpose = 'marker' | 'token';

// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- It pairs with openTicket.
export function ticketOf<T>({ sealer }: Store, purpose: Purpose, content: T): string {
  return Buffer.from(sealer.seal({ purpose, content }).value()).toString('base64url');
}

// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- The purpose vouches for the type.
export function openTicket<T>({ sealer }: Store, purpose: Purpose, ticket: string): T | undefined {
  try {
    const opened = sealer.open(
      new Binary(Buffer.from(ticket, 'base64url')) as Sealed<{ purpose: Purpose; content: T }>,
    );
    return opened.purpose === purpose ? opened.content : undefined;
  } catch {
    return undefined;
  }
}
