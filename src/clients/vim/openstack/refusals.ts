import { z } from 'zod';
import { Problem, type ProblemCode } from '../../../schemas/errors.js';
import { isTransient, type HttpResponse } from '../../http/http.js';

/** An error answer, sorted. */
export class Refusal extends Problem {
  constructor(
    code: ProblemCode,
    message: string,
    readonly answer: { status: number; fromService: boolean; type?: string; retryAfterSeconds?: number },
  ) {
    super(code, message, { retryAfterSeconds: answer.retryAfterSeconds });
  }
}

/** The one place that decides what is transient and what is lasting. */
export function refusal(who: string, what: string, response: HttpResponse, words: string): Refusal {
  const { status } = response;
  const type = Fault.safeParse(response.json).data?.type;
  const [code, cure] = sort(status, type ?? '', words);
  return new Refusal(code, `${who} answered ${what} with ${status}: ${words} ${cure}`, {
    status,
    fromService: response.json !== undefined,
    type,
    retryAfterSeconds: code === 'Unavailable' ? response.retryAfterSeconds : undefined,
  });
}

/** Gives undefined for what does not exist. A proxy's own 404 page proves no such thing, and stays an error. */
export async function unlessMissing<T>(call: Promise<T>): Promise<T | undefined> {
  try {
    return await call;
  } catch (error) {
    if (isRefusal(error, 404) && error.answer.fromService) return undefined;
    throw error;
  }
}

export function isRefusal(error: unknown, ...statuses: number[]): error is Refusal {
  return error instanceof Refusal && statuses.includes(error.answer.status);
}

const Words = z.object({ message: z.string(), type: z.string().optional() });

/** Glance's is flat; the other services wrap theirs in one member, whose name varies. */
const Fault = z.union([
  Words,
  z
    .record(z.string(), z.unknown())
    .transform((body) => Object.values(body)[0])
    .pipe(Words),
]);

const MAX_WORDS = 500;

/** The service's own message as one plain sentence, without the secrets. */
export function wordsOf(response: HttpResponse, ...secrets: string[]): string {
  const message = Fault.safeParse(response.json).data?.message ?? response.text;
  const spellings = secrets
    .filter((secret) => secret !== '')
    // As it is, and as JSON and Python quote it.
    .flatMap((secret) => [JSON.stringify(secret).slice(1, -1), secret.replace(/['\\]/g, '\\$&'), secret])
    // One may be a part of another.
    .sort((a, b) => b.length - a.length);
  const masked = spellings
    .reduce((text, spelling) => text.replaceAll(spelling, '***'), message)
    .slice(0, 10 * MAX_WORDS)
    // An echo may have been cut short.
    .replace(/[A-Za-z\d+/]{16,}=*/g, (run) => (secrets.some((secret) => secret.includes(run)) ? '***' : run));
  return sentence(masked.replace(/<\/?[a-z!][^>]*>/gi, ' '));
}

export function sentence(text: string | null | undefined): string {
  const words = text?.replace(/\s+/g, ' ').trim().slice(0, MAX_WORDS);
  return words ? words.replace(/[^.!?]$/, '$&.') : 'It gave no reason.';
}

export const MULTIATTACH_CURE =
  'A multiattach volume needs Nova 2.60, and day-0 files end with 2.56, so no server gets both day-0 files and a ' +
  'multiattach volume. Use another volume type, or user data in place of the files.';

const ADDRESS_TAKEN = ['IpAddressAlreadyAllocated', 'IpAddressInUse', 'MacAddressInUse'];

function sort(status: number, type: string, words: string): [ProblemCode, cure: string] {
  if (type === 'OverQuota' || ([403, 409, 413].includes(status) && /quota|LimitExceeded|maximum number/i.test(words))) {
    return ['VimQuotaExceeded', "Free some of the project's resources, or have its quota raised."];
  }
  if (status === 403 && /Personality file/i.test(words)) {
    return [
      'VimQuotaExceeded',
      "Use fewer or smaller day-0 files, or have the project's quotas for injected files raised.",
    ];
  }
  if (status === 413 && /request (entity |is )?too large/i.test(words)) {
    return ['VimError', "Send less day-0 data, or have the service's max_request_body_size raised."];
  }
  // Older clouds throttle with 413. Nova's 409 passes once the server's present task has ended.
  const busy = status === 413 || (status === 409 && /task_state|vm_state building/.test(words));
  if (busy || isTransient(status)) return ['Unavailable', "If this lasts, check the service's health and its log."];
  if (status === 401) return ['VimLoginFailed', "It refuses a new token too. Check the user's role in the project."];
  if (status === 403) return ['VimForbidden', lackingRight(words)];
  if (ADDRESS_TAKEN.includes(type)) {
    return ['VimAddressInUse', 'Choose another address, or delete the port that holds this one.'];
  }
  if (type.endsWith('IpAddressGenerationFailure')) {
    return ['VimError', 'Delete ports that are not needed, or give the network a larger subnet.'];
  }
  if (status === 400 && /requires a FixedIP/i.test(words)) {
    return ['VimError', "This cloud boots no server on a port without an address. Add a subnet to the port's network."];
  }
  if (status === 400 && /Multiattach volumes are only supported starting/i.test(words)) {
    return ['VimError', MULTIATTACH_CURE];
  }
  if (
    [400, 404].includes(status) &&
    /could not be found|does not exist|not find|Invalid image id|zone is not avail/i.test(words)
  ) {
    return ['VimResourceMissing', 'Create it on the VIM, or name one that the project can see.'];
  }
  return ['VimError', 'Correct what it names, in the request, in the VNFD or on the VIM.'];
}

const FOREIGN_NETWORK =
  'on a network of another project needs the admin role. Leave the choice to the VIM, or use a network that this ' +
  'project owns.';

const RIGHTS: [rule: RegExp, cure: string][] = [
  [
    /create_network:provider/,
    'Creating a provider network (a network type, physical network or segmentation id) needs the admin role. Have ' +
      'an administrator create the network, and pass it in extManagedVirtualLinks.',
  ],
  [
    /create_port:binding:profile/,
    "Setting a port's binding profile needs the admin role. Connect as a user who has it, or leave the profile out.",
  ],
  [
    /servers:create:forced_host/,
    'Naming the host of a server needs the admin role. Connect as a user who has it, or name only a zone.',
  ],
  [/create_port:allowed_address_pairs/, `Allowing further addresses (address pairs) ${FOREIGN_NETWORK}`],
  [/create_port:port_security_enabled/, `Switching port security ${FOREIGN_NETWORK}`],
  [/create_port:mac_address/, `Choosing a MAC address ${FOREIGN_NETWORK}`],
  [/create_port:fixed_ips/, `Choosing a fixed IP address ${FOREIGN_NETWORK}`],
];

/** Neutron names every rule that it checked, and not the one that failed, so each may be the cause. */
function lackingRight(words: string): string {
  const general = "The user lacks that right. Give it the member role in the project, or what the cloud's policy asks.";
  return RIGHTS.flatMap(([rule, cure]) => (rule.test(words) ? [cure] : [])).join(' ') || general;
}
