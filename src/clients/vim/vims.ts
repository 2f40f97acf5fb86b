import { createHash } from 'node:crypto';
import type { Target } from '../../planning/target.js';
import { listOf, Problem } from '../../schemas/errors.js';
import type { VimConnectionInfo } from '../../schemas/vim-connection.js';
import { Gate } from '../http/gate.js';
import type { Metrics } from '../metrics/metrics.js';
import { Recent } from '../recent.js';
import { aws } from './aws/aws.js';
import { csp } from './csp/csp.js';
import type { DriverOptions, VimDriver, VimType } from './driver.js';
import { measured } from './measured.js';
import { openStack } from './openstack/openstack.js';
import { refuseUnsupported } from './unsupported.js';
import { vcd } from './vcd/vcd.js';
import { vsphere } from './vsphere/vsphere.js';

const VIM_TYPES: VimType[] = [openStack, vcd, vsphere, aws, csp];

/** One driver, and so one login, for each set of connection details. Changed credentials give a new one. */
export class Vims {
  private readonly drivers = new Recent<VimDriver>(200);
  private readonly gates = new Recent<Gate>(1000);

  constructor(
    private readonly options: DriverOptions,
    private readonly metrics: Metrics,
    /** How many requests to one VIM may be open at once. */
    private readonly maxCalls: number,
  ) {}

  /** Does no I/O. Throws `InvalidRequest` for a connection that no driver could use. */
  driver(connection: VimConnectionInfo): VimDriver {
    const key = createHash('sha256').update(JSON.stringify(connection)).digest('hex');
    return this.drivers.get(key, () => this.connect(connection));
  }

  /** An operator's check logs in anew, even with details that were refused a moment ago. If it works, all may again. */
  async check(connection: VimConnectionInfo, signal: AbortSignal): Promise<void> {
    await this.connect(connection).check(signal);
    this.drivers.clear();
  }

  /** As `driver`, and also refuses a target that this type of VIM cannot build. A `draft` still awaits its grant. */
  admit(connection: VimConnectionInfo, target: Target, draft = false): void {
    this.driver(connection);
    refuseUnsupported(vimTypeOf(connection), connection, target, draft);
  }

  /** Which VIM a connection leads to. It needs no credentials. */
  locate(connection: VimConnectionInfo): { type: string; endpoint?: string; project?: string } {
    const type = vimTypeOf(connection);
    return { type: type.names[0] ?? '', ...type.locate(connection) };
  }

  /** The same for all projects and logins of one VIM, since they are up, down and busy together. */
  siteOf(connection: VimConnectionInfo): string {
    const { type, endpoint } = this.locate(connection);
    return `${type} at ${endpoint ?? 'its usual endpoint'}`;
  }

  private connect(connection: VimConnectionInfo): VimDriver {
    const type = vimTypeOf(connection);
    const http = this.options.http.behind(this.gates.get(this.siteOf(connection), () => new Gate(this.maxCalls)));
    return measured(type.connect(connection, { ...this.options, http }), type.names[0] ?? '', this.metrics);
  }
}

function vimTypeOf({ id, vimType }: VimConnectionInfo): VimType {
  const type = VIM_TYPES.find(({ names }) => names.includes(vimType.toUpperCase()));
  if (type) return type;
  const cause = `vimConnectionInfo ${id} has the vimType "${vimType}", which is not known.`;
  throw new Problem('InvalidRequest', `${cause} Use one of: ${listOf(VIM_TYPES.flatMap(({ names }) => names))}.`);
}
