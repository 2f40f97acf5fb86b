import { Recent } from '../../recent.js';

/** The networks that were last seen with a subnet. A port on one needs no read of its network first. */
export class AddressedNetworks {
  private readonly seen = new Recent<{ addressed: boolean }>(1000);

  has(id: string): boolean {
    return this.entry(id).addressed;
  }

  note(id: string, addressed: boolean): void {
    this.entry(id).addressed = addressed;
  }

  private entry(id: string): { addressed: boolean } {
    return this.seen.get(id, () => ({ addressed: false }));
  }
}
