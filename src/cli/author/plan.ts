import { Command } from 'commander';
import type { Choice } from './choice.js';
import { printable } from '../terminal.js';

interface PlanFlags extends Choice {
  param?: string[];
  mermaid?: boolean;
}

const EXAMPLES = `
Examples:
  vnfm package plan examples/web-vnf
  vnfm package plan my-vnf.csar --flavour ha --level large --param DB_SIZE="20 GiB"
  vnfm package plan examples/web-vnf --mermaid > plan.mmd`;

export function planCommand(): Command {
  return new Command('plan')
    .description('Show the VMs, volumes, networks and ports that a level would create')
    .argument('<path>', 'a zip, a folder or a YAML file')
    .option('--flavour <id>', 'the flavour; needed if there are several')
    .option('--level <id>', "the instantiation level (default: the flavour's own)")
    .option('--param <key=value...>', 'an input, as in additionalParams; write a list or map as JSON')
    .option('--mermaid', 'print a Mermaid diagram instead of tables')
    .addHelpText('after', EXAMPLES)
    .action(plan);
}

async function plan(path: string, flags: PlanFlags): Promise<void> {
  const { readPackage } = await import('../../vnfd/package.js');
  const { inputsOf } = await import('../vnf/params.js');
  const { previewOf } = await import('./preview.js');
  const { planDiagram } = await import('./plan-diagram.js');
  const { planTables } = await import('./plan-tables.js');

  const inputs = inputsOf(flags.param ?? []);
  const { vnfd } = await readPackage(path);
  const preview = previewOf(vnfd, flags, inputs);
  console.log(printable(flags.mermaid ? planDiagram(preview) : planTables(preview)));
  if (preview.warnings.length > 0) console.error(printable(preview.warnings.map((warning) => `Warning: ${warning}`)));
}
