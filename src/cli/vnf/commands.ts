import { Command, Option } from 'commander';
import { dryRunOption, noWaitOption } from '../op/follow.js';
import { addRemote, examplesText, repeatable, wholeNumber } from '../remote/command.js';
import { audit } from './audit.js';
import { change } from './change.js';
import { deploy } from './deploy.js';
import { listVnfs } from './list.js';
import { heal, monitor, reboot, scale, start, stop } from './operations.js';
import { deleteVnf, terminate } from './remove.js';
import { showVnf } from './show.js';

const DEPLOY = 'vnf deploy ./my-vnf --vim lab --network mgmt=net1 --param KEY=VALUE';
const SHUTDOWN_SECONDS = 60;

const running = (): Option[] => [dryRunOption(), noWaitOption()];
const request = (): Option => new Option('--request <file>', 'the request as JSON or YAML, which other flags add to');
const inputs = (): Option[] => [
  repeatable('--param <key=value>', 'an input of the VNFD; write a list or map as JSON'),
  repeatable('--param-file <file>', 'inputs as YAML, JSON or KEY=VALUE lines; - is standard input'),
  repeatable('--secret-param <key>', 'an input from the variable of that name, else from a prompt'),
  request(),
];
const networks = (): Option[] => [
  repeatable('--network <cp=network>', 'the VIM’s network for an external connection point'),
  repeatable(
    '--address <cp=addresses>',
    'its fixed addresses, as A,B or a range A-B; a VDU that scales takes one for each VM',
  ),
];
const vms = (): Option => repeatable('--vm <vm>', 'only this VM, such as web-0');
const shutdown = (): Option[] => [
  new Option('--force', 'do not ask the guests to shut down first'),
  new Option('--timeout <seconds>', 'how long they get to do so').argParser(wholeNumber).default(SHUTDOWN_SECONDS),
];
const toggle = (flag: string, description: string): Option =>
  new Option(`${flag} <state>`, description).choices(['on', 'off']);

export function vnfCommand(): Command {
  const vnf = new Command('vnf')
    .description('Deploy VNFs, and take them through their lives')
    .addHelpText('after', '\n<vnf> is the name of a VNF, or its id or the start of that.')
    .addHelpText('after', examplesText([DEPLOY, 'vnf scale shop out', 'vnf terminate shop --delete']));
  addRemote(vnf, {
    usage: 'deploy <package>',
    description: 'Onboard a package, create a VNF and instantiate it',
    notes:
      '<package> is a folder, a zip or a YAML file, or the descriptor_id or id of an onboarded package.\n' +
      'With --dry-run and no other flag, it lists the networks and inputs that the package needs.',
    examples: [
      DEPLOY,
      'vnf deploy examples/web-vnf --name shop --level large --network web_mgmt=mgmt --dry-run',
      'vnf deploy router.csar --network left=wan --address left=192.0.2.5 --param-file site.yaml',
    ],
    options: [
      new Option(
        '--name <name>',
        'the VNF’s name (default: the product’s). A terminated VNF of that name is used again',
      ),
      new Option('--description <text>', 'its description'),
      new Option('--vim <id>', 'the VIM, as in "vnfm vim list"; needed if there are several'),
      new Option('--flavour <id>', 'the flavour; needed if there are several'),
      new Option('--level <id>', 'the instantiation level (default: the flavour’s own)'),
      ...[...networks(), ...inputs(), ...running()],
    ],
    run: deploy,
  });
  addRemote(vnf, {
    usage: 'list [text]',
    aliases: ['ls'],
    description: 'List the VNFs, or those with some text in their names',
    examples: ['vnf list', 'vnf list shop --json', "vnf list --filter '(eq,metadata/site,north)'"],
    options: [new Option('--filter <filter>', 'a filter in the API’s syntax')],
    run: listVnfs,
  });
  addRemote(vnf, {
    usage: 'show <vnf>',
    description: 'Show a VNF with its VMs, addresses, monitors and alarms',
    examples: ['vnf show shop', 'vnf show 5f3a --json'],
    run: showVnf,
  });
  addRemote(vnf, {
    usage: 'scale <vnf> [out|in|to] [amount]',
    description: 'Scale out or in by some steps, or to a level',
    notes: 'After "to", a number is the level of an aspect, and a name is an instantiation level.',
    examples: ['vnf scale shop out', 'vnf scale shop in 2 --aspect web_tier', 'vnf scale shop to large --dry-run'],
    options: [
      new Option('--aspect <id>', 'the scaling aspect; needed if there are several'),
      ...inputs(),
      ...running(),
    ],
    run: scale,
  });
  addRemote(vnf, {
    usage: 'heal <vnf>',
    description: 'Heal the VMs that are down or, if none is, all; and rebuild what is gone',
    examples: ['vnf heal shop --dry-run', 'vnf heal shop --vm web-0 --redeploy'],
    options: [
      vms(),
      new Option('--reboot', 'only reboot (default: as the VNFD says, else reboot and then redeploy)'),
      new Option('--redeploy', 'build new VMs at once').conflicts('reboot'),
      new Option('--cause <text>', 'the reason, for the record'),
      ...[...inputs(), ...running()],
    ],
    run: heal,
  });
  addRemote(vnf, {
    usage: 'start <vnf>',
    description: 'Start its VMs',
    examples: ['vnf start shop', 'vnf start shop --vm web-0'],
    options: [vms(), ...running()],
    run: start,
  });
  addRemote(vnf, {
    usage: 'stop <vnf>',
    description: 'Stop its VMs',
    examples: ['vnf stop shop', 'vnf stop shop --vm web-0 --force'],
    options: [vms(), ...shutdown(), ...running()],
    run: stop,
  });
  addRemote(vnf, {
    usage: 'reboot <vnf>',
    description: 'Reboot its VMs',
    examples: ['vnf reboot shop --vm web-0'],
    options: [vms(), ...running()],
    run: reboot,
  });
  addRemote(vnf, {
    usage: 'monitor <vnf> <on|off>',
    description: 'Switch the monitoring of its VMs on or off',
    examples: ['vnf monitor shop off --vm web-0', 'vnf monitor shop on'],
    options: [vms(), ...running()],
    run: monitor,
  });
  addRemote(vnf, {
    usage: 'change <vnf>',
    description: 'Change its flavour, its networks, or its own data',
    examples: [
      'vnf change shop --flavour ha --level large',
      'vnf change shop --network web_mgmt=data --dry-run',
      'vnf change shop --name store --metadata site=north --autoheal off',
    ],
    options: [
      new Option('--flavour <id>', 'move to this flavour'),
      new Option('--level <id>', 'at this instantiation level'),
      ...networks(),
      new Option('--name <name>', 'a new name'),
      new Option('--description <text>', 'a new description'),
      repeatable('--metadata <key=value>', 'set a member of its metadata, or remove it with no value'),
      new Option('--package <package>', 'an onboarded package with other images or sizes, which a heal applies'),
      toggle('--autoheal', 'whether monitoring heals it'),
      toggle('--autoscale', 'whether monitoring scales it'),
      ...[...inputs(), ...running()],
    ],
    run: change,
  });
  addRemote(vnf, {
    usage: 'audit [vnf...]',
    description: 'Compare the record of some VNFs, or all, with the VIM. It changes nothing',
    notes: 'It exits with 1 if something is missing, changed or orphaned, and else with 2 if a VNF was not audited.',
    examples: ['vnf audit', 'vnf audit shop --json'],
    run: audit,
  });
  addRemote(vnf, {
    usage: 'terminate <vnf>',
    description: 'Delete all that it has on the VIM, after asking',
    examples: ['vnf terminate shop', 'vnf terminate shop --yes --force --delete'],
    options: [
      new Option('-y, --yes', 'do not ask'),
      new Option('--delete', 'then delete its record too').conflicts('wait'),
      ...[...shutdown(), request(), ...running()],
    ],
    run: terminate,
  });
  addRemote(vnf, {
    usage: 'delete <vnf>',
    aliases: ['remove'],
    description: 'Delete the record of a terminated VNF',
    examples: ['vnf delete shop'],
    options: [dryRunOption()],
    run: deleteVnf,
  });
  return vnf;
}
