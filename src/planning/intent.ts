import { listOf, Problem } from '../schemas/errors.js';
import type { RecoveryAction, Vnfd } from '../vnfd/model.js';
import type { Layout, Resource, ServerSpec, Shape } from './layout.js';

/** What an operation wants. `layOut` turns any intent into resources, so no operation deals with them itself. */
export interface Intent {
  /** Absent if nothing is to remain. */
  shape?: Shape;
  /** The level that the shape was taken from, for the grant request. */
  levelId?: string;
  /** Replace what no longer matches the VNFD. Otherwise what exists stays as it is. */
  conform?: boolean;
  /** By VNFC id. */
  heal?: Record<string, RecoveryAction>;
  /**
   * Which of the VNFCs that it does not change are left however they are, so that a dead VM cannot fail an operation on
   * its neighbours: `all`, or those whose VM is `there` with its ports and volumes. By default they are put right too.
   */
  spare?: 'all' | 'there';
  /** The ids of the VNFCs that it is aimed at, which are never spared. */
  concerns?: string[];
  /** Ask the guests to shut down before they are stopped or deleted, and wait this long for them. */
  shutdown?: { timeoutSeconds?: number };
}

/** A VNF as an operation finds it. */
export interface Present {
  vnfd: Vnfd;
  /** As its last completed operation left it. Absent unless it is instantiated. */
  layout?: Layout;
  resources: Resource[];
}

export interface Instantiated extends Present {
  layout: Layout;
}

/** The present shape, with a request's `additionalParams` written over its inputs. */
export function shapeWith({ specs, ...shape }: Layout, request: { additionalParams?: object }): Shape {
  return { ...shape, inputs: { ...shape.inputs, ...request.additionalParams } };
}

export function unknownValue(member: string, value: string, what: string, valid: Iterable<string>): Problem {
  return new Problem(
    'InvalidRequest',
    `${member} names "${value}", which is no ${what}. Use one of: ${listOf(valid)}.`,
  );
}

/** Refuses a request whose `member` names a VNFC that is not among `servers`. */
export function checkVnfcIds(member: string, named: string[], servers: ServerSpec[]): void {
  const valid = servers.map(({ id }) => id);
  const unknown = named.find((id) => !valid.includes(id));
  if (unknown !== undefined) throw unknownValue(member, unknown, 'VNFC of this VNF', valid);
}

export function once(list: string, member: string, values: string[]): void {
  const twice = values.find((value, index) => values.indexOf(value) !== index);
  if (twice !== undefined)
    throw new Problem('InvalidRequest', `${list} has the ${member} "${twice}" twice. Give it once.`);
}
