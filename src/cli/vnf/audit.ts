import { isProblem, type ProblemDetails } from '../../schemas/errors.js';
import type { Finding, VnfAudit } from '../../schemas/inspection.js';
import { counted, printable } from '../terminal.js';
import { report } from '../output.js';
import type { Remote, RemoteFlags } from '../remote.js';
import { EXT_INSTANCES, INSTANCES, type Instance } from '../remote/api.js';
import { findVnf, nameOf, withRef, type Vnf } from '../remote/find.js';
import { table } from '../table.js';

type Result = { vnfInstanceId: string; vnfInstanceName?: string } & (VnfAudit | { error: ProblemDetails });

const AT_ONCE = 4;
/** As with `diff`: 1 says that there are differences, so trouble needs another code. */
const EXIT = { findings: 1, trouble: 2 };
const NOUNS: Partial<Record<Finding['kind'], string>> = {
  server: 'VM',
  group: 'placement group',
  securityGroup: 'security group',
};

export async function audit(remote: Remote, flags: RemoteFlags, refs: string[]): Promise<void> {
  process.exitCode = EXIT.trouble;
  const vnfs =
    refs.length > 0
      ? await Promise.all(refs.map((ref) => findVnf(remote, ref)))
      : (await remote.list<Instance>(INSTANCES)).map((instance) => withRef(instance, ''));
  const results: Result[] = [];
  const queue = vnfs.entries();
  const work = async (): Promise<void> => {
    for (const [index, vnf] of queue) {
      const result = (results[index] = await auditOne(remote, vnf));
      if ('error' in result) console.error(printable([`${nameOf(vnf)} was not audited. ${result.error.detail}`]));
      else if (!flags.json) console.log(printable(linesOf(remote, vnf, result)));
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work));

  const failed = results.filter((result) => 'error' in result).length;
  const differing = results.filter((result) => 'findings' in result && result.findings.length > 0).length;
  const summary = `Of ${counted(vnfs.length, 'VNF')}: ${differing} with findings, ${failed} not audited.`;
  report(flags, results, vnfs.length === 1 ? [] : [summary]);
  process.exitCode = differing > 0 ? EXIT.findings : failed > 0 ? EXIT.trouble : 0;
}

async function auditOne(remote: Remote, { id: vnfInstanceId, vnfInstanceName }: Vnf): Promise<Result> {
  try {
    return { vnfInstanceName, ...(await remote.get<VnfAudit>(`${EXT_INSTANCES}/${vnfInstanceId}/audit`)) };
  } catch (error) {
    if (!isProblem(error)) throw error;
    return { vnfInstanceName, vnfInstanceId, error: error.details };
  }
}

function linesOf(remote: Remote, vnf: Vnf, { recorded, findings }: VnfAudit): string[] {
  if (findings.length === 0) return [`${nameOf(vnf)} matches the VIM, in ${counted(recorded, 'resource')}.`];
  const rows = findings.map(({ type, kind, label = '', resourceId, detail }) => [
    ...[type, `${NOUNS[kind] ?? kind} ${label}`, resourceId, detail],
  ]);
  // A heal that finds no VM down reboots them all, while starting what is started only puts things right.
  const state = vnf.instantiatedVnfInfo?.vnfState;
  const mend =
    findings.every(({ type }) => type === 'ORPHANED') && state ? (state === 'STARTED' ? 'start' : 'stop') : 'heal';
  const cure = `To see what would mend it: ${remote.command(`vnf ${mend} ${vnf.ref} --dry-run`)}`;
  return [
    `${nameOf(vnf)} differs from the VIM:`,
    ...table(['Finding', 'Resource', 'ID on the VIM', 'Detail'], rows).map((line) => `  ${line}`),
    ...(vnf.instantiationState === 'INSTANTIATED' ? [cure] : []),
  ];
}
