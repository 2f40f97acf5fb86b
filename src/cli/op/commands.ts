import { Command, Option } from 'commander';
import { LcmOperationState } from '../../schemas/lcm-states.js';
import { addRemote, constants, examplesText } from '../remote/command.js';
import { dryRunOption, noWaitOption } from './follow.js';
import { listOperations, showOperation } from './read.js';
import { cancel, decide, fail, watchOperation } from './steer.js';

const OP = '<op> is the id of an operation or its start, or a VNF, which stands for its latest operation.';

export function opCommand(): Command {
  const op = new Command('op')
    .alias('operation')
    .description('Follow lifecycle operations, and steer those that have failed')
    .addHelpText('after', examplesText(['op list --state failed-temp', 'op watch shop', 'op retry 5f3a']));
  addRemote(op, {
    usage: 'list [vnf]',
    aliases: ['ls'],
    description: 'List the open operations and those of the last day, or all of one VNF',
    examples: ['op list', 'op list shop', 'op list --state failed-temp'],
    options: [
      constants('--state <state>', 'only those in this state, however old', LcmOperationState.options),
      new Option('--all', 'the older ones too'),
    ],
    run: listOperations,
  });
  addRemote(op, {
    usage: 'show <op>',
    description: 'Show an operation, with its steps or its changes, and the cause of a failure',
    notes: OP,
    examples: ['op show 5f3a', 'op show shop --json'],
    run: showOperation,
  });
  addRemote(op, {
    usage: 'watch <op>',
    description: 'Follow an operation until it stops. It exits with 0 only if that is COMPLETED',
    notes: OP,
    examples: ['op watch shop'],
    run: watchOperation,
  });
  addRemote(op, {
    usage: 'retry <op>',
    description: 'Do what is still missing of an operation in FAILED_TEMP',
    notes: OP,
    examples: ['op retry shop', 'op retry 5f3a --dry-run'],
    options: [dryRunOption(), noWaitOption()],
    run: decide('retry'),
  });
  addRemote(op, {
    usage: 'rollback <op>',
    description: 'Undo an operation in FAILED_TEMP',
    notes: OP,
    examples: ['op rollback shop', 'op rollback 5f3a --dry-run'],
    options: [dryRunOption(), noWaitOption()],
    run: decide('rollback'),
  });
  addRemote(op, {
    usage: 'fail <op>',
    description: 'Give up an operation in FAILED_TEMP. What it has made stays',
    notes: OP,
    examples: ['op fail shop'],
    run: fail,
  });
  addRemote(op, {
    usage: 'cancel <op>',
    description: 'Stop a running operation once its present steps have ended',
    notes: OP,
    examples: ['op cancel shop', 'op cancel 5f3a --force'],
    options: [new Option('--force', 'break off those steps too'), noWaitOption()],
    run: cancel,
  });
  return op;
}
