import type { ResourceType, Tag, TagSpecification } from '@aws-sdk/client-ec2';
import type { Marker } from '../driver.js';
import { MARKER_KEY, markerIn, markerText, OWNER_KEY } from '../markers.js';

/** Network interfaces alone call theirs `TagSet`. */
export interface Tagged {
  Tags?: Tag[];
  TagSet?: Tag[];
}

/** API_Tag. */
const MAX_VALUE = 256;

/** For the create call, so that nothing ever exists without its marker. This is a stored format. */
export function tagsFor(
  type: ResourceType,
  marker: Marker,
  name: string,
  more: Record<string, string> = {},
): TagSpecification[] {
  const tags = { ...more, Name: name, [MARKER_KEY]: markerText(marker), [OWNER_KEY]: marker.owner };
  const cut = (value: string): string => Array.from(value).slice(0, MAX_VALUE).join('');
  return [{ ResourceType: type, Tags: Object.entries(tags).map(([Key, value]) => ({ Key, Value: cut(value) })) }];
}

export function markerOf(item: Tagged): Marker | undefined {
  return markerIn(tagOf(item, MARKER_KEY));
}

export function nameOf(item: Tagged): string {
  return tagOf(item, 'Name') ?? '';
}

function tagOf({ Tags, TagSet }: Tagged, key: string): string | undefined {
  return (Tags ?? TagSet)?.find(({ Key }) => Key === key)?.Value;
}
