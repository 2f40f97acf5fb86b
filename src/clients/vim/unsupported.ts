import type { Kind } from '../../planning/layout.js';
import type { Target } from '../../planning/target.js';
import { Problem } from '../../schemas/errors.js';
import type { VimConnectionInfo } from '../../schemas/vim-connection.js';
import type { VimType } from './driver.js';
import { FEATURES, type Feature } from './features.js';

const MAX_SHOWN = 10;
const NODE: Record<Kind, string> = {
  server: 'VDU',
  port: 'Connection point',
  volume: 'Volume',
  network: 'Virtual link',
  group: 'Policy',
  securityGroup: 'Policy',
};

/** Throws `InvalidRequest`, naming each property of the VNFD or the request that this type of VIM cannot honour. */
export function refuseUnsupported(
  type: VimType,
  connection: VimConnectionInfo,
  { layout, day0, previous }: Pick<Target, 'layout' | 'day0' | 'previous'>,
  draft = false,
): void {
  const all = layout?.specs ?? [];
  const lacks = Object.entries(type.lacks) as [Feature, string][];
  // A grant may still supply an internal link's network.
  const certain = all.filter(({ kind }) => !draft || kind !== 'network');
  const complaints = certain.flatMap((spec) => {
    const node = `${NODE[spec.kind]} ${spec.templateId}`;
    const files = (spec.kind === 'server' && day0.get(spec.day0 ?? '')) || [];
    const limit = type.refuse?.(spec, { connection, specs: all, previous });
    return [
      ...lacks
        .filter(([feature]) => FEATURES[feature].askedBy(spec, files, all))
        .map(
          ([feature, why]) => `${node} asks for ${FEATURES[feature].what} (${FEATURES[feature].property}), but ${why}.`,
        ),
      ...(limit ? [`${node} has an unfit ${limit.property}: ${limit.reason}.`] : []),
    ];
  });
  if (complaints.length === 0) return;
  const causes = [...new Set(complaints)].slice(0, MAX_SHOWN).join(' ');
  throw new Problem(
    'InvalidRequest',
    `VIM ${connection.id} (${type.title}) cannot build this VNF. ${causes} Change that, or use another VIM.`,
  );
}
