import { createHash } from 'node:crypto';
import { listOf, Problem } from '../../schemas/errors.js';
import type { VimConnectionInfo } from '../../schemas/vim-connection.js';
import { Recent } from '../recent.js';
import type { DriverOptions, VimDriver, VimType } from './driver.js';
import { openStack } from './openstack/openstack.js';

const VIM_TYPES: VimType[] = [openStack];

/** One driver, and so one login, for each set of connection details. Changed credentials give a new one. */
export class Vims {
  private readonly drivers = new Recent<VimDriver>(200);

  constructor(private readonly options: DriverOptions) {}

  /** Does no I/O. Throws `InvalidRequest` for a connection that no driver could use. */
  driver(connection: VimConnectionInfo): VimDriver {
    const type = typeOf(connection);
    const key = createHash('sha256').update(JSON.stringify(connection)).digest('hex');
    return this.drivers.get(key, () => type.connect(connection, this.options));
  }

  /** Which VIM a connection leads to. It needs no credentials. */
  locate(connection: VimConnectionInfo): { type: string; endpoint?: string; project?: string } {
    const type = typeOf(connection);
    return { type: type.names[0] ?? '', ...type.locate(connection) };
  }
}

function typeOf({ id, vimType }: VimConnectionInfo): VimType {
  const type = VIM_TYPES.find(({ names }) => names.includes(vimType.toUpperCase()));
  if (type) return type;
  const cause = `vimConnectionInfo ${id} has the vimType "${vimType}", which is not known.`;
  throw new Problem('InvalidRequest', `${cause} Use one of: ${listOf(VIM_TYPES.flatMap(({ names }) => names))}.`);
}
