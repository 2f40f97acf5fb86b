import { readFile } from 'node:fs/promises';
import { Command } from 'commander';
import { listOf, messageOf, Problem } from '../schemas/errors.js';
import { PackageRefusal } from '../vnfd/findings.js';
import type { FlavourOutline, Vnfd } from '../vnfd/model.js';
import { readPackage } from '../vnfd/package.js';
import { buildCommand } from './author/build.js';
import { planCommand } from './author/plan.js';
import { requestCommand } from './author/request.js';
import { printable } from './author/terminal.js';
import { loadSettings } from './load-settings.js';

interface CheckOptions {
  json?: boolean;
  config?: string;
  trust?: string[];
  requireSignature?: boolean;
}

export function packageCommand(): Command {
  const command = new Command('package').description('work with VNF packages, without a server');
  command
    .command('check')
    .description('say what a package would deploy, or why it is refused')
    .argument('<path>', 'a zip, a folder or a YAML file')
    .option('--json', 'print the result, or the refusal, as JSON')
    .option(
      '--trust <file>',
      'verify signatures against the certificates in this PEM file (repeatable)',
      (file: string, files: string[] | undefined) => [...(files ?? []), file],
    )
    .option('--require-signature', 'refuse a package that no trusted signer has signed')
    .option('--config <file>', "a server's settings, for the collectors that they add")
    .action(check);
  return command.addCommand(planCommand()).addCommand(requestCommand()).addCommand(buildCommand());
}

async function check(path: string, { json, config, trust = [], requireSignature }: CheckOptions): Promise<void> {
  const trustedCertificates = await Promise.all(trust.map(readCertificates));
  const { settings, warnings: remarks } = loadSettings({ file: config, env: config ? process.env : {}, flags: {} });
  for (const remark of remarks) console.error(`Warning: ${remark}`);
  const metrics = { ...settings['monitoring.metrics'] };
  try {
    const { vnfd } = await readPackage(path, { trustedCertificates, requireSignature, metrics });
    const { identity, outlines: flavours, warnings } = vnfd;
    console.log(json ? JSON.stringify({ ...identity, flavours, warnings }, null, 2) : printable(report(vnfd)));
  } catch (error) {
    if (!(error instanceof PackageRefusal)) throw error;
    if (json) console.log(JSON.stringify({ ...error.details, faults: error.faults }, null, 2));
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

function flavourReport(flavour: FlavourOutline): string[] {
  const vdus = Object.entries(flavour.vdus).map(
    ([id, { min, max }]) => `${id}: ${min === max ? count(min) : `${count(min)} to ${count(max)}`}`,
  );
  const levels = Object.entries(flavour.levels).map(([id, { vduCounts }]) => {
    const sizes = Object.entries(vduCounts).map(([vduId, size]) => `${count(size)} ${vduId}`);
    return `${id}${id === flavour.defaultLevelId ? ' (default)' : ''}: ${listOf(sizes)}`;
  });
  const aspects = Object.entries(flavour.aspects).map(([id, { maxLevel }]) => `${id}: levels 0 to ${count(maxLevel)}`);
  return [
    '',
    `Flavour ${flavour.flavourId}`,
    ...field('VDUs', vdus),
    ...field('Levels', levels),
    ...field('Aspects', aspects),
    ...field('External CPs', flavour.externalCps),
    ...field('Required inputs', flavour.requiredInputs),
  ];
}

function field(name: string, values: string[]): string[] {
  return (values.length > 0 ? values : ['none']).map((value, row) => `  ${(row === 0 ? name : '').padEnd(17)}${value}`);
}

function count(number: number | null): string {
  return number === null ? '(by input)' : String(number);
}
