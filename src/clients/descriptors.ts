import { getDescriptor } from '../store/descriptors.js';
import type { Store } from '../store/store.js';
import type { Vnfd } from '../vnfd/model.js';
import { parseVnfd } from '../vnfd/vnfd.js';
import { Recent } from './recent.js';

/** The stored descriptors, parsed once in each process. */
export class Descriptors {
  private readonly parsed = new Recent<Promise<Vnfd>>(100);

  constructor(private readonly store: Store) {}

  get(descriptorId: string): Promise<Vnfd> {
    return this.parsed.get(descriptorId, () => {
      const vnfd = getDescriptor(this.store, descriptorId).then(parseVnfd);
      vnfd.catch(() => this.parsed.forget(descriptorId));
      return vnfd;
    });
  }
}
