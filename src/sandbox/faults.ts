import { z } from 'zod';

const Pattern = z.union([z.instanceof(RegExp), z.string()]).transform((pattern, context) => {
  try {
    return new RegExp(typeof pattern === 'string' ? pattern : pattern.source);
  } catch {
    context.addIssue('not a regular expression');
    return z.NEVER;
  }
});

const counts = {
  /** Lets this many matches pass first. */
  skip: z.int().nonnegative().default(0),
  /** Default: until it is cleared. */
  times: z.int().positive().optional(),
};

const call = {
  ...counts,
  method: z.string().toUpperCase().optional(),
  /** Searched for in the path, which has no query. */
  path: Pattern.optional(),
  /** Text that the request's body must hold. */
  body: z.string().optional(),
};

const resource = {
  ...counts,
  /** Searched for in the resource's name. */
  name: Pattern.optional(),
  message: z.string().default('The sandbox was told to fail this.'),
};

const ArmedFault = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('delay'), ...call, ms: z.number().nonnegative() }),
  z.strictObject({
    kind: z.literal('error'),
    ...call,
    status: z.int().min(400).max(599),
    message: z.string().default('The sandbox was told to refuse this call.'),
    retryAfterSeconds: z.number().nonnegative().optional(),
  }),
  z.strictObject({ kind: z.literal('lost-reply'), ...call }),
  z.strictObject({ kind: z.literal('drop'), ...call }),
  z.strictObject({
    kind: z.literal('server-error'),
    ...resource,
    during: z.enum(['build', 'start', 'stop', 'reboot', 'destroy']).default('build'),
  }),
  z.strictObject({
    kind: z.literal('volume-error'),
    ...resource,
    during: z.enum(['create', 'delete', 'attach', 'detach']).default('create'),
  }),
]);
type ArmedFault = z.output<typeof ArmedFault>;
export type Fault = z.input<typeof ArmedFault>;

type ResourceFault = Extract<ArmedFault, { during: string }>;
type CallFault = Exclude<ArmedFault, ResourceFault>;

/** The faults that are switched on. They are not part of the stored state. */
export class Faults {
  private armed: ArmedFault[] = [];

  add(fault: unknown): void {
    this.armed.push(ArmedFault.parse(fault));
  }

  clear(): void {
    this.armed = [];
  }

  /** Every fault that strikes this call. */
  forCall(method: string, path: string, body: string): CallFault[] {
    return this.armed
      .filter((fault): fault is CallFault => !('during' in fault))
      .filter((fault) => (fault.method ?? method) === method && (fault.path?.test(path) ?? true))
      .filter((fault) => body.includes(fault.body ?? ''))
      .filter(strikes);
  }

  /** The message with which this work is to fail, if it is. */
  failureOf(kind: ResourceFault['kind'], during: ResourceFault['during'], name: string): string | undefined {
    return this.armed
      .filter((fault): fault is ResourceFault => fault.kind === kind)
      .filter((fault) => fault.during === during && (fault.name?.test(name) ?? true))
      .find(strikes)?.message;
  }
}

/** Counts one match. */
function strikes(fault: ArmedFault): boolean {
  if (fault.skip-- > 0) return false;
  return fault.times === undefined || fault.times-- > 0;
}
