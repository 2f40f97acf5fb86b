import { Problem } from '../../../schemas/errors.js';
import { typed, type Body, type Xml } from './xml.js';

const SCSI = /^(ParaVirtualSCSI|VirtualLsiLogic|VirtualLsiLogicSAS|VirtualBusLogic)Controller$/;
/** Unit 7 is the controller itself. */
const SCSI_UNITS = [0, 1, 2, 3, 4, 5, 6, 8, 9, 10, 11, 12, 13, 14, 15];
const SCSI_BUSES = [0, 1, 2, 3];

/** The hardware of a VM or a template. */
export class Devices {
  constructor(readonly all: Xml[]) {}

  get cards(): Xml[] {
    return this.all.filter((device) => device.at('macAddress') ?? device.at('addressType'));
  }

  get disks(): Xml[] {
    return this.all.filter(({ kind }) => kind === 'VirtualDisk');
  }

  card(mac: string): Xml | undefined {
    return this.cards.find((card) => card.get('macAddress').toLowerCase() === mac);
  }

  /** The disk or CD with this file. After a snapshot, a disk's own file is a parent of the one in use. */
  backedBy(path: string): Xml | undefined {
    const has = (backing: Xml | undefined): boolean =>
      backing !== undefined && (backing.get('fileName') === path || has(backing.at('parent')));
    return this.all.find((device) => has(device.at('backing')));
  }
}

/**
 * Builds the `deviceChange` of one reconfiguration. govmomi v0.56.2: `CreateEthernetCard`, `CreateDisk`, `CreateCdrom`,
 * `CreateSCSIController` and `newUnitNumber` in object/virtual_device_list.go.
 */
export class Changes {
  readonly specs: Body[] = [];
  private readonly controllers: { key: string; kind: string; bus: number }[];
  private readonly slots: Set<string>;

  constructor({ all }: Devices) {
    this.controllers = all.map((one) => ({ key: one.get('key'), kind: one.kind, bus: Number(one.get('busNumber')) }));
    this.slots = new Set(all.map((one) => `${one.get('controllerKey')} ${one.get('unitNumber')}`));
  }

  /** With no `fileOperation`, a disk's file stays. */
  remove(...devices: Xml[]): this {
    this.specs.push(...devices.map(({ body }) => ({ operation: 'remove', device: body })));
    return this;
  }

  grow(disk: Xml, gibibytes: number): this {
    const capacityInKB = gibibytes * 2 ** 20;
    if (Number(disk.get('capacityInKB')) >= capacityInKB) return this;
    const bytes = disk.at('capacityInBytes') && { capacityInBytes: capacityInKB * 1024 };
    this.specs.push({ operation: 'edit', device: { ...disk.body, capacityInKB, ...bytes } });
    return this;
  }

  addCard(kind: string, macAddress: string, backing: Body, connected: boolean): this {
    this.add(kind, { backing, connectable: connectable(connected), addressType: 'manual', macAddress });
    return this;
  }

  /** An independent disk is left out of snapshots, so it keeps its file and can always be taken off. */
  addDisk(fileName: string): this {
    const backing = typed('VirtualDiskFlatVer2BackingInfo', { fileName, diskMode: 'independent_persistent' });
    const slot = this.slot(SCSI, SCSI_UNITS) ?? this.slotOnNewController();
    this.add('VirtualDisk', { backing, ...slot, capacityInKB: 0 });
    return this;
  }

  addCd(fileName: string): this {
    const slot = this.slot(/^VirtualIDEController$/, [0, 1]);
    if (!slot) throw new Problem('VimError', 'The VM has no free IDE slot for its day-0 CD. Free one in its template.');
    const backing = typed('VirtualCdromIsoBackingInfo', { fileName });
    this.add('VirtualCdrom', { backing, connectable: connectable(false), ...slot });
    return this;
  }

  /** Gives the key by which the same change can refer to it. */
  private add(kind: string, members: Body): string {
    const key = String(-100 - this.specs.length);
    this.specs.push({ operation: 'add', device: typed(kind, { key, ...members }) });
    return key;
  }

  private slot(kinds: RegExp, units: number[]): Body | undefined {
    for (const { key } of this.controllers.filter(({ kind }) => kinds.test(kind))) {
      const unitNumber = units.find((unit) => !this.slots.has(`${key} ${unit}`));
      if (unitNumber === undefined) continue;
      this.slots.add(`${key} ${unitNumber}`);
      return { controllerKey: key, unitNumber };
    }
    return undefined;
  }

  /** Of the type that the guest has a driver for, if its template shows one. */
  private slotOnNewController(): Body | undefined {
    const present = this.controllers.filter(({ kind }) => SCSI.test(kind));
    const bus = SCSI_BUSES.find((number) => present.every((one) => one.bus !== number));
    if (bus === undefined) throw new Problem('VimError', 'A VM on vCenter takes at most 60 disks. Give it fewer.');
    const kind = present[0]?.kind ?? 'VirtualLsiLogicController';
    this.controllers.push({ key: this.add(kind, { busNumber: bus, sharedBus: 'noSharing' }), kind, bus });
    return this.slot(SCSI, SCSI_UNITS);
  }
}

function connectable(connected: boolean): Body {
  return { startConnected: true, allowGuestControl: true, connected };
}
