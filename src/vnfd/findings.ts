import { Problem } from '../schemas/errors.js';
import type { MetricMappings } from '../schemas/metric-mappings.js';
import { LIMITS } from './limits.js';

const MOST_SHOWN = 100;
const MOST_FAULTS = 500;
const LONGEST_MESSAGE = 2_000;
const CHARACTERS_PER_VALUE = 64;

/** Asks for the checks that only a new package must pass, since a stored descriptor has to keep loading. */
export interface Admission {
  /** The operator's further collectors. If they are not known, a collector that may be among them gets a warning. */
  metrics?: MetricMappings;
}

/** What one reading of a descriptor has found. Readers carry on after a fault, so that all are reported at once. */
export class Findings {
  readonly faults = new Set<string>();
  readonly warnings = new Set<string>();
  /** Day-0 files that the package lacks: it can be onboarded without them, but not deployed. */
  readonly absences = new Set<string>();
  patternMilliseconds = 0;
  private spent = 0;

  constructor(readonly admission?: Admission) {}

  /** `where` is a file, with a line if there is one. */
  fault(where: string, message: string): void {
    this.faults.add(`${where}: ${message}`.slice(0, LONGEST_MESSAGE));
    if (this.faults.size >= MOST_FAULTS) this.refuseIfFaulty();
  }

  warn(where: string, message: string): void {
    this.warnings.add(`${where}: ${message}`.slice(0, LONGEST_MESSAGE));
  }

  lack(where: string, message: string): void {
    this.absences.add(`${where}: ${message}`.slice(0, LONGEST_MESSAGE));
  }

  /** Counts work. A few lines of aliases or types can stand for billions of values, so text size is no bound. */
  spend(file: string, values = 1): void {
    this.spent += values;
    if (this.spent <= LIMITS.values) return;
    throw new PackageRefusal([
      `${file}: The descriptor expands to more than ${LIMITS.values} values. Use fewer nested aliases, or split the VNF.`,
    ]);
  }

  /** Long text counts as many values, since an alias or a default can repeat it for nothing. */
  spendOn(file: string, value: unknown): void {
    this.spend(file, typeof value === 'string' ? 1 + Math.floor(value.length / CHARACTERS_PER_VALUE) : 1);
  }

  refuseIfFaulty(): void {
    if (this.faults.size > 0) throw new PackageRefusal([...this.faults]);
  }
}

/** An `InvalidPackage` that also keeps its faults apart, for output that programs read. */
export class PackageRefusal extends Problem {
  readonly faults: string[];

  constructor(faults: string[]) {
    const shown = shortened(faults);
    const list = shown.map((fault) => `\n- ${fault}`).join('');
    super('InvalidPackage', faults.length === 1 ? faults.join('') : `The package has these faults:${list}`);
    this.faults = shown;
  }
}

export function shortened(messages: string[]): string[] {
  const rest = messages.length - MOST_SHOWN;
  return rest > 0 ? [...messages.slice(0, MOST_SHOWN), `And at least ${rest} more.`] : messages;
}
