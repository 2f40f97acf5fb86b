import { Command } from 'commander';
import { counted, printable } from '../terminal.js';

const EXAMPLES = `
Examples:
  vnfm package build my-vnf                      writes my-vnf.csar beside the folder
  vnfm package build examples/web-vnf -o web.csar`;

export function buildCommand(): Command {
  return new Command('build')
    .description('Check a folder, and zip it as a SOL004 package with a manifest')
    .argument('<folder>', "the package's folder, which is left as it is")
    .option('-o, --output <file>', 'the zip to write, outside the folder (default: FOLDER.csar)')
    .addHelpText('after', EXAMPLES)
    .action(build);
}

async function build(folder: string, { output }: { output?: string }): Promise<void> {
  const { buildPackage } = await import('./build-package.js');
  const { file, vnfdId, fileCount, warnings } = await buildPackage(folder, output);
  if (warnings.length > 0) console.error(printable(warnings.map((warning) => `Warning: ${warning}`)));
  console.log(printable([`Wrote ${file}: VNFD ${vnfdId}, ${counted(fileCount, 'file')}.`]));
}
