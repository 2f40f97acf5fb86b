import type { PlacementRule } from '../vnfd/model.js';

/** The rules of one scope, in the order in which they get their way. Anti-affinity wins, as it keeps a VNF available. */
export function rankedRules(rules: PlacementRule[], scope: PlacementRule['scope']): PlacementRule[] {
  const scoped = rules.filter((rule) => rule.scope === scope);
  return [
    ...scoped.filter(({ policy }) => policy === 'anti-affinity'),
    ...scoped.filter(({ policy }) => policy === 'affinity'),
  ];
}
