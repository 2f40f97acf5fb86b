import type { LookUp } from '../clients/vim/driver.js';
import type { ServerSpec, Spec, VolumeSpec } from '../planning/layout.js';
import { Problem } from '../schemas/errors.js';
import { gather, naming } from './gather.js';

/** Gives each new server and volume the VIM's ids of its image and flavour. Each is looked up once. */
export function resolveAssets(
  lookUp: LookUp,
  specs: Spec[],
  isNew: (spec: Spec) => boolean,
  signal: AbortSignal,
): Promise<Spec[]> {
  const imageOf = once((ref: string) => lookUp.image(ref, signal));
  const flavourOf = once((wish: ServerSpec['flavour']) => lookUp.flavour(wish, signal));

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
    return { ...spec, assets: { imageId: image?.id, flavourId: await naming(member, flavourOf(wish)) } };
  };

  const volume = async (spec: VolumeSpec): Promise<Spec> => {
    if (spec.image === undefined) return spec;
    const { id, minDiskGiB } = await naming(`Volume ${spec.templateId}`, imageOf(spec.image));
    if (spec.sizeGiB >= minDiskGiB) return { ...spec, imageId: id };
    const cause = `Volume ${spec.templateId} has ${spec.sizeGiB} GiB, and its image ${spec.image} needs ${minDiskGiB}.`;
    throw new Problem('VimResourceMissing', `${cause} Raise its size_of_storage.`);
  };

  return gather(
    specs.map(async (spec) => {
      if (spec.kind === 'server' && isNew(spec)) return server(spec);
      return spec.kind === 'volume' && isNew(spec) ? volume(spec) : spec;
    }),
  );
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
