import { fmPmLinks } from '../../schemas/fm-pm-links.js';
import { links } from '../../schemas/links.js';
import type { AlarmDoc } from '../fm-pm-documents.js';

/** SOL003 7.5.2.4. With an empty `apiRoot` its links are paths, as the outbox wants them. */
export function alarmView(alarm: AlarmDoc, apiRoot: string): object {
  const { _id: id, format, version, openKey, vnfInstanceId, vnfs, raisedSeverity, ...members } = alarm;
  const objectInstance = vnfInstanceId === undefined ? undefined : links.instance(apiRoot, vnfInstanceId);
  return { id, ...members, _links: { self: fmPmLinks.alarm(apiRoot, id), objectInstance } };
}
