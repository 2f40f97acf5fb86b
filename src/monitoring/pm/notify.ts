import { links, type Link } from '../../schemas/links.js';
import type { PmNotificationsFilter, PmNotificationType } from '../../schemas/performance.js';
import { postTo, type VnfIdentity } from '../../store/outbox.js';
import type { Store, Tx } from '../../store/store.js';
import { allows } from '../../store/subscription-filter.js';

export function postPm(
  store: Store,
  tx: Tx,
  instance: VnfIdentity,
  members: { notificationType: PmNotificationType; _links: Record<string, Link>; [member: string]: unknown },
): Promise<void> {
  const wants = (filter: PmNotificationsFilter): boolean => allows(filter.notificationTypes, members.notificationType);
  const _links = { objectInstance: links.instance('', instance._id), ...members._links };
  const notification = { ...members, objectInstanceId: instance._id, _links };
  return postTo(store, tx, { apiName: 'vnfpm', instances: [instance], wants }, notification);
}
