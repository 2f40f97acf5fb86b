import type { FoundImage, LookUp } from '../clients/vim/driver.js';
import { refuseSharedVolumes } from '../planning/lay-out-volumes.js';
import { specsOf } from '../planning/layout.js';
import type { AddressWish, PortSpec, Resource, ServerSpec, Spec, VolumeSpec } from '../planning/layout.js';
import { Problem } from '../schemas/errors.js';
import { gather, naming } from './gather.js';
import { subnetFor } from './resolve-links.js';

export interface Surroundings {
  lookUp: LookUp;
  signal: AbortSignal;
  present: Resource[];
  warn: (message: string) => void;
}

/** Gives each new resource the VIM's ids of what the VNFD names for it. Each is looked up once. */
export async function resolveAssets(
  { lookUp, signal, present, warn }: Surroundings,
  specs: Spec[],
  isNew: (spec: Spec) => boolean,
): Promise<Spec[]> {
  const imageOf = once((ref: string) => lookUp.image(ref, signal));
  const flavourOf = once((wish: ServerSpec['flavour']) => lookUp.flavour(wish, signal));
  const networkOf = once((ref: string) => lookUp.network(ref, signal));
  const volumeTypeOf = once((ref: string) => lookUp.volumeType(ref, signal));
  const securityGroupOf = once((ref: string) => lookUp.securityGroup(ref, signal));
  const volumes = new Map(specsOf('volume', specs).map((spec) => [spec.uid, spec]));

  const server = async (spec: ServerSpec): Promise<Spec> => {
    const member = `VDU ${spec.templateId}`;
    const image = spec.image === undefined ? undefined : await naming(member, imageOf(spec.image));
    const { flavour } = spec;
    const wish =
      typeof flavour === 'string' || !image
        ? flavour
        : {
            ...flavour,
            memoryMiB: Math.max(flavour.memoryMiB, image.minMemoryMiB),
            diskGiB: Math.max(flavour.diskGiB, image.minDiskGiB),
          };
    const assets = { imageId: image?.id, flavourId: await naming(member, flavourOf(wish)) };
    const booted = spec.image ?? volumes.get(spec.bootVolume ?? '')?.image;
    // A boot volume reports its own missing image.
    const found = spec.cardModels && booted !== undefined && (await imageOf(booted).catch(() => undefined));
    if (found) compareCards(spec, found, warn);
    return { ...spec, assets };
  };

  const volume = async (spec: VolumeSpec): Promise<Spec> => {
    const member = `Volume ${spec.templateId}`;
    if (spec.borrowed) {
      const { resourceId, vimId = resourceId } = spec.borrowed;
      const { id, serverId, state } = await naming(member, lookUp.volume(vimId, signal));
      const foreign = serverId !== undefined && !present.some((resource) => resource.vimId === serverId);
      if (!foreign && state !== 'broken') return { ...spec, borrowed: { resourceId, vimId: id } };
      const cause = foreign ? `is in use by server ${serverId}` : 'is in error';
      throw new Problem('VimResourceMissing', `${member}: ${resourceId} ${cause}. Name a volume that is available.`);
    }
    const volumeTypeId = spec.volumeType && (await naming(member, volumeTypeOf(spec.volumeType)));
    if (spec.image === undefined) return { ...spec, volumeTypeId };
    const { id, minDiskGiB } = await naming(member, imageOf(spec.image));
    if (spec.sizeGiB >= minDiskGiB) return { ...spec, imageId: id, volumeTypeId };
    const cause = `${member} has ${spec.sizeGiB} GiB, and its image ${spec.image} needs ${minDiskGiB}.`;
    throw new Problem('VimResourceMissing', `${cause} Raise its size_of_storage.`);
  };

  const port = async (spec: PortSpec): Promise<Spec> => {
    const { link, vimSecurityGroups } = spec;
    const inSubnet = async (wish: AddressWish): Promise<AddressWish> => {
      if (!wish.declared || wish.address === undefined || link.type === 'internal') return wish;
      const network = await networkOf(link.networkId);
      const data = { type: `IPV${wish.ipVersion}`, subnetId: wish.declared.subnet } as const;
      return {
        ...wish,
        subnetId: subnetFor({ ...data, fixedAddresses: [wish.address] }, network, network.name || network.id),
      };
    };
    const member = `Connection point ${spec.templateId}`;
    const vimSecurityGroupIds =
      vimSecurityGroups && (await naming(member, gather(vimSecurityGroups.map(securityGroupOf))));
    return { ...spec, vimSecurityGroupIds, addresses: await naming(member, gather(spec.addresses.map(inSubnet))) };
  };

  const resolved = await gather(
    specs.map(async (spec) => {
      if (!isNew(spec)) return spec;
      if (spec.kind === 'server') return server(spec);
      if (spec.kind === 'port') return port(spec);
      return spec.kind === 'volume' ? volume(spec) : spec;
    }),
  );
  refuseSharedVolumes(specsOf('volume', resolved));
  return resolved;
}

/** A VM's network cards follow its image, so a VNFD that wants others cannot have them. */
function compareCards(
  { templateId, cardModels = {} }: ServerSpec,
  image: FoundImage,
  warn: Surroundings['warn'],
): void {
  const has = image.cardModel ?? 'virtio';
  for (const wanted of Object.values(cardModels).filter((model) => model.toLowerCase() !== has.toLowerCase())) {
    const cure = `Set hw_vif_model on image ${image.id} to change that.`;
    warn(`VDU ${templateId} asks for the nw_card_model ${wanted}, and its image gives it ${has}. ${cure}`);
  }
}

function once<Wish, Result>(ask: (wish: Wish) => Result): (wish: Wish) => Result {
  const answers = new Map<string, Result>();
  return (wish) => {
    const key = JSON.stringify(wish);
    const answer = answers.get(key) ?? ask(wish);
    answers.set(key, answer);
    return answer;
  };
}
