import type { PlacementStrategy } from '@aws-sdk/client-ec2';
import type { Collection, Found, GroupSpec } from '../driver.js';
import { markerText } from '../markers.js';
import { byTags, foundByState, usable } from './collection.js';
import { createUnique } from './create-once.js';
import type { Ec2 } from './ec2.js';
import { PLACEMENT_GROUP } from './kinds.js';
import { tagsFor } from './tags.js';

/** The most that a zone has. */
const PARTITIONS = 7;

/** API_CreatePlacementGroup, API_DeletePlacementGroup. A name is unique in its region, so it is the marker. */
export function groups(ec2: Ec2): Collection<GroupSpec, Found> {
  return {
    ...byTags(ec2, PLACEMENT_GROUP, foundByState, (GroupName, signal) =>
      ec2.call('DeletePlacementGroup', { GroupName }, signal),
    ),

    async create(marker, spec, signal) {
      const Strategy = strategyOf(spec);
      const input = {
        GroupName: markerText(marker),
        Strategy,
        PartitionCount: Strategy === 'partition' ? PARTITIONS : undefined,
        TagSpecifications: tagsFor('placement-group', marker, spec.name),
      };
      const create = (): Promise<string> => ec2.call('CreatePlacementGroup', input, signal).then(() => input.GroupName);
      const guard = { duplicate: /^InvalidPlacementGroup\.Duplicate$/ };
      return foundByState(await createUnique(ec2, PLACEMENT_GROUP, marker, guard, create, signal));
    },

    complete: usable(ec2, PLACEMENT_GROUP, foundByState),
  };
}

/** `spread` refuses an eighth instance in a zone, where `partition` begins to share racks. */
function strategyOf({ policy, soft }: GroupSpec): PlacementStrategy {
  if (policy === 'affinity') return 'cluster';
  return soft ? 'partition' : 'spread';
}
