import { Problem, type ProblemCode } from '../../../schemas/errors.js';
import { Xml } from './xml.js';

/** Another task has the object, or changed it after it was read. */
const BUSY = /^(TaskInProgress|VAppTaskInProgress|ConcurrentAccess)$/;

/** By the faults' descriptions in govmomi v0.56.2, vim25/types/types.go. */
const MEANINGS: [kinds: RegExp, ProblemCode, cure: string][] = [
  [BUSY, 'Unavailable', 'Try again when its other tasks have ended.'],
  [/^(HostCommunication|HostNotConnected|HostNotReachable|Timedout)$/, 'Unavailable', 'Check the host in vCenter.'],
  [/^NotAuthenticated$/, 'Unavailable', 'Check what ends the sessions of this user.'],
  [/^(InvalidLogin|PasswordExpired)$/, 'VimLoginFailed', 'Check the username and password in accessInfo.'],
  [/^NoPermission$/, 'VimForbidden', "Add that privilege to the user's role."],
  [/^(Insufficient\w+|NoDiskSpace)$/, 'VimQuotaExceeded', 'Free some capacity, or use another cluster or datastore.'],
  [/^(ManagedObjectNotFound|FileNotFound)$/, 'VimResourceMissing', 'Check that it was not deleted in vCenter.'],
];

/** A refusal of a call, or the failure of a task. */
export class Fault extends Problem {
  readonly kind: string;

  constructor(
    method: string,
    words: string,
    readonly detail = new Xml('fault'),
  ) {
    const kind = detail.kind || detail.name.replace(/Fault$/, '');
    const [, code = 'VimError', cure = 'See the tasks and events in vCenter.'] =
      MEANINGS.find(([kinds]) => kinds.test(kind)) ?? [];
    const subject = ['privilegeId', 'invalidProperty', 'property', 'file', 'obj'].map((name) => detail.get(name));
    const named = [kind, ...subject].filter(Boolean).join(' ');
    const said = words.trim().slice(0, 500).replace(/\.$/, '');
    super(code, `vCenter failed ${method} (${named})${said && `: ${said}`}. ${cure}`);
    this.kind = kind;
  }
}

export function isFault(error: unknown, ...kinds: string[]): error is Fault {
  return error instanceof Fault && kinds.includes(error.kind);
}

export function isBusy(error: unknown): boolean {
  return error instanceof Fault && BUSY.test(error.kind);
}

/** For `catch`: these faults mean that there was nothing to do. */
export function ignoring(...kinds: string[]): (error: unknown) => undefined {
  return (error) => {
    if (isFault(error, ...kinds)) return undefined;
    throw error;
  };
}

/** vCenter's complaint about a request can quote it. */
export function without(secrets: string[], words: string): string {
  const hidden = secrets.filter(Boolean).reduce((text, secret) => text.replaceAll(secret, '***'), words);
  return hidden.replace(/[A-Za-z0-9+/]{64,}=*/g, '***');
}
