import { Command } from 'commander';
import { choose, type Choice } from './choice.js';
import { FILL_IN, requestForm } from './request-form.js';
import { printableJson } from '../terminal.js';

const EXAMPLES = `
Examples:
  vnfm package request examples/web-vnf > instantiate.json
  vnfm package request my-vnf.csar --flavour ha --level large`;

export function requestCommand(): Command {
  return new Command('request')
    .description('Print an instantiate request to fill in')
    .argument('<path>', 'a zip, a folder or a YAML file')
    .option('--flavour <id>', 'the flavour; needed if there are several')
    .option('--level <id>', "the instantiation level (default: the flavour's own)")
    .addHelpText('after', EXAMPLES)
    .action(request);
}

async function request(path: string, flags: Choice): Promise<void> {
  const { readPackage } = await import('../../vnfd/package.js');
  const { vnfd } = await readPackage(path);
  console.log(printableJson(requestForm(choose(vnfd, flags))));
  console.error(`Replace each "<${FILL_IN}: ...>", then POST this to /vnflcm/v1/vnf_instances/{id}/instantiate.`);
}
