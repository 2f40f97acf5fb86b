import { createSocket, type Socket, type SocketType } from 'node:dgram';
import snmp, { type Session, type User, type Varbind } from 'net-snmp';
import type { SnmpSecurity } from '../../../schemas/probe.js';
import { outcomeOfSocketError, SILENCE, unable, type Outcome, type Target } from '../probes/outcome.js';

/** Counter64 is a bigint. */
export type SnmpValue = number | bigint | string;

/** Ends a reading that has no number. */
export class Interruption extends Error {
  constructor(readonly outcome: Outcome) {
    super(outcome.kind);
  }
}

const MALFORMED = unable("The VM's SNMP reply is malformed. Check the port, and the VM's SNMP agent.");
const MOST_ROWS = 10_000;
const ROWS_PER_REQUEST = 20;
const LONGEST_READING_MS = 30_000;
/** A client's engine id is never sent. Without one, each session would draw a random one. */
const ENGINE_ID = '8000000005';
const AUTH = {
  MD5: 'md5',
  SHA: 'sha',
  SHA224: 'sha224',
  SHA256: 'sha256',
  SHA384: 'sha384',
  SHA512: 'sha512',
} as const;
const PRIV = { AES: 'aes', AES256: 'aes256b', AES256C: 'aes256r' } as const;

/**
 * The requests of one sample, on a socket of their own. So nothing that one VM sends can reach another's sample, and
 * the v3 engine of a VM that was rebooted or rebuilt is found afresh.
 */
export class Conversation {
  private readonly session: Session;
  private readonly deadline = performance.now() + LONGEST_READING_MS;
  private interrupt?: (outcome: Outcome) => void;

  constructor({ address, family, timeoutMs }: Target, port: number, security: SnmpSecurity) {
    const options = {
      port,
      transport: family === 4 ? ('udp4' as const) : ('udp6' as const),
      retries: 1,
      timeout: timeoutMs / 2,
      engineID: ENGINE_ID,
      dgramModule: { createSocket: (type: SocketType) => this.socket(type) },
    };
    this.session =
      security.version === '2c'
        ? snmp.createSession(address, security.community, { ...options, version: snmp.Version2c })
        : snmp.createV3Session(address, userOf(security), { ...options, context: security.context });
    this.session.on('error', () => this.interrupt?.(MALFORMED));
  }

  /** A value that the VM lacks is undefined. */
  async get(oids: string[]): Promise<(SnmpValue | undefined)[]> {
    const varbinds = await this.ask<Varbind[]>((done) => this.session.get(oids, done));
    return oids.map((oid, index) => (varbinds[index]?.oid === oid ? valueOf(varbinds[index]) : undefined));
  }

  /** All values under `root`, by the rest of their OID. */
  async walk(root: string): Promise<Map<string, SnmpValue>> {
    const rows = new Map<string, SnmpValue>();
    for (let from = root; rows.size <= MOST_ROWS && performance.now() < this.deadline;) {
      const page = await this.ask<(Varbind | Varbind[])[]>((done) => {
        this.session.getBulk([from], 0, ROWS_PER_REQUEST, done);
      });
      const varbinds = page.flat();
      if (varbinds.length === 0) throw new Interruption(MALFORMED);
      for (const varbind of varbinds) {
        if (snmp.isVarbindError(varbind) || !varbind.oid.startsWith(`${root}.`)) return rows;
        const row = varbind.oid.slice(root.length + 1);
        // The walk would go round in circles.
        if (rows.has(row)) throw new Interruption(MALFORMED);
        rows.set(row, valueOf(varbind) ?? '');
        from = varbind.oid;
      }
    }
    throw new Interruption(unable(`The table at ${root} is too long to read. Name an OID that holds the total.`));
  }

  close(): void {
    this.interrupt = undefined;
    this.session.close();
  }

  private ask<T>(send: (done: (error: Error | null, answer?: T) => void) => void): Promise<T> {
    return new Promise((resolve, reject) => {
      this.interrupt = (outcome) => reject(new Interruption(outcome));
      send((error, answer) => {
        if (error || !answer) reject(new Interruption(error ? outcomeOfError(error) : MALFORMED));
        else resolve(answer);
      });
    });
  }

  /** The library's listeners throw on some malformed replies and on any error of the socket, which would end the process. */
  private socket(type: SocketType): Socket {
    const socket = createSocket(type);
    const emit = socket.emit.bind(socket) as (event: string, ...details: unknown[]) => boolean;
    socket.emit = (event: string, ...details: unknown[]): boolean => {
      try {
        if (event !== 'error') return emit(event, ...details);
        this.interrupt?.(outcomeOfSocketError(details[0] as Error));
      } catch {
        this.interrupt?.(MALFORMED);
      }
      return true;
    };
    return socket;
  }
}

function userOf({ user: name, auth, priv }: Extract<SnmpSecurity, { version: '3' }>): User {
  if (!auth) return { name, level: snmp.SecurityLevel.noAuthNoPriv };
  const user = { name, authProtocol: snmp.AuthProtocols[AUTH[auth.protocol]], authKey: auth.password };
  if (!priv) return { ...user, level: snmp.SecurityLevel.authNoPriv };
  const privProtocol = snmp.PrivProtocols[PRIV[priv.protocol]];
  return { ...user, level: snmp.SecurityLevel.authPriv, privProtocol, privKey: priv.password };
}

function valueOf({ type, value }: Varbind): SnmpValue | undefined {
  if (typeof value === 'number' || typeof value === 'string') return value;
  if (!Buffer.isBuffer(value)) return undefined;
  return type === snmp.ObjectType.Counter64 ? BigInt(`0x0${value.toString('hex')}`) : value.toString();
}

/** The library's messages may quote the community, so none is passed on. */
function outcomeOfError(error: Error & { code?: unknown; status?: number }): Outcome {
  if (error.name === 'RequestTimedOutError') return SILENCE;
  if ('syscall' in error) return outcomeOfSocketError(error as NodeJS.ErrnoException);
  if (error.name === 'RequestFailedError') {
    return unable(`The VM's SNMP agent answers with error ${error.status ?? 0}. Check what the user may read.`);
  }
  const { EAuthFailure, ECouldNotDecrypt } = snmp.ResponseInvalidCode;
  if (error.code !== EAuthFailure && error.code !== ECouldNotDecrypt) return MALFORMED;
  return unable("The VM's SNMP agent refuses the credentials. Check the user, the passwords and their protocols.");
}
