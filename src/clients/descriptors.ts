import { getDescriptor } from '../store/descriptors.js';
import type { Store } from '../store/store.js';
import type { Flavour, Vnfd } from '../vnfd/model.js';
import { parseVnfd } from '../vnfd/vnfd.js';
import { Recent } from './recent.js';

/** The stored descriptors, parsed once in each process. */
export class Descriptors {
  private readonly parsed = new Recent<Promise<Vnfd>>(100);

  constructor(private readonly store: Store) {}

  get(descriptorId: string): Promise<Vnfd> {
    return this.parsed.get(descriptorId, () => {
      const vnfd = getDescriptor(this.store, descriptorId).then(parseVnfd).then(rememberingFlavours);
      vnfd.catch(() => this.parsed.forget(descriptorId));
      return vnfd;
    });
  }
}

/** One operation reads its flavour seven times. VNFs with the same inputs then share one, so nothing may change it. */
function rememberingFlavours(vnfd: Vnfd): Vnfd {
  const flavours = new Recent<Flavour>(4);
  return {
    ...vnfd,
    flavour: (id, inputs) =>
      flavours.get(JSON.stringify([id, inputs]), () => frozen(vnfd.flavour(id, structuredClone(inputs)))),
  };
}

function frozen<T>(value: T): T {
  if (typeof value !== 'object' || value === null || Object.isFrozen(value) || ArrayBuffer.isView(value)) return value;
  Object.values(Object.freeze(value)).forEach(frozen);
  return value;
}
