import { readFile } from 'node:fs/promises';
import { Command } from 'commander';
import { messageOf, Problem } from '../schemas/errors.js';
import { PackageRefusal } from '../vnfd/findings.js';
import type { Vnfd } from '../vnfd/model.js';
import { buildCommand } from './author/build.js';
import { field, flavourReport } from './author/flavour-report.js';
import { planCommand } from './author/plan.js';
import { requestCommand } from './author/request.js';
import { printable, printableJson } from './terminal.js';
import { addCatalogueCommands } from './catalogue/commands.js';
import { loadSettings } from './load-settings.js';
import { examplesText } from './remote/command.js';

interface CheckOptions {
  json?: boolean;
  config?: string;
  trust?: string[];
  requireSignature?: boolean;
}

export function packageCommand(): Command {
  const command = new Command('package')
    .description('Check and build VNF packages, and manage a server’s catalogue of them')
    .addHelpText('after', examplesText(['package check my-vnf', 'package add my-vnf', 'package list']))
    .commandsGroup('On this machine:');
  command
    .command('check')
    .description('Say what a package would deploy, or why it is refused')
    .argument('<path>', 'a zip, a folder or a YAML file')
    .option('--json', 'print the result, or the refusal, as JSON')
    .option(
      '--trust <file>',
      'verify signatures against the certificates in this PEM file (repeatable)',
      (file: string, files: string[] | undefined) => [...(files ?? []), file],
    )
    .option('--require-signature', 'refuse a package that no trusted signer has signed')
    .option('--config <file>', "a server's settings, for the collectors that they add")
    .addHelpText('after', examplesText(['package check examples/web-vnf', 'package check router.csar --trust ca.pem']))
    .action(check);
  command.addCommand(planCommand()).addCommand(requestCommand()).addCommand(buildCommand());
  addCatalogueCommands(command.commandsGroup('In the catalogue of a server:'));
  return command;
}

async function check(path: string, { json, config, trust = [], requireSignature }: CheckOptions): Promise<void> {
  const { readPackage } = await import('../vnfd/package.js');
  const trustedCertificates = await Promise.all(trust.map(readCertificates));
  const { settings, warnings: remarks } = loadSettings({ file: config, env: config ? process.env : {}, flags: {} });
  for (const remark of remarks) console.error(`Warning: ${remark}`);
  const metrics = { ...settings['monitoring.metrics'] };
  try {
    const { vnfd } = await readPackage(path, { trustedCertificates, requireSignature, metrics });
    const { identity, outlines: flavours, warnings } = vnfd;
    console.log(json ? printableJson({ ...identity, flavours, warnings }) : printable(report(vnfd)));
  } catch (error) {
    if (!(error instanceof PackageRefusal)) throw error;
    if (json) console.log(printableJson({ ...error.details, faults: error.faults }));
    else console.error(printable(['The package is refused.', ...error.faults.map((fault) => `  - ${fault}`)]));
    process.exitCode = 1;
  }
}

function readCertificates(file: string): Promise<string> {
  return readFile(file, 'utf8').catch((error: unknown) => {
    throw new Problem('InvalidSetup', `${file} cannot be read (${messageOf(error)}). Give --trust a PEM file.`);
  });
}

function report({ identity, outlines, warnings }: Vnfd): string[] {
  return [
    `VNFD ${identity.vnfdId}, version ${identity.vnfdVersion}`,
    ...field('Product', [`${identity.vnfProductName} ${identity.vnfSoftwareVersion}`]),
    ...field('Provider', [identity.vnfProvider]),
    ...outlines.flatMap(flavourReport),
    '',
    `The package is valid${warnings.length > 0 ? ', with warnings:' : '.'}`,
    ...warnings.map((warning) => `  - ${warning}`),
  ];
}
