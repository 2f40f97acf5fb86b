import { expect } from 'chai';
import { load } from 'js-yaml';
import { isProblem } from '../../../src/schemas/errors.js';
import type { DescriptorSource } from '../../../src/vnfd/model.js';
import { parseVnfd } from '../../../src/vnfd/vnfd.js';
import {
  day0StandIns,
  expectedPackages,
  hasShared,
  sharedPackageFiles,
  standInInputs,
} from '../../support/packages.js';
import { EXAMPLE_TEXT, readFiles } from './descriptors.js';
import { GATEWAY, GATEWAY_INPUTS } from './gateway.js';

/** Set these to explore further. A failure names the seed and round that repeat it. */
const SEED = Number(process.env.MUTATION_SEED ?? 1);
const EFFORT = Number(process.env.MUTATION_EFFORT ?? 1);

const ODDITIES = [
  ...[null, '', -1, 1e308, true, '__proto__', '../..', '::', '#if(', 'x'.repeat(300), [], [[]], [null], {}, { a: 1 }],
  ...['get_input', 'get_property', 'get_artifact', 'concat', 'join'].flatMap((name) =>
    [null, ['SELF', 'vdu_profile'], [{}, []]].map((args) => ({ [name]: args })),
  ),
];
const SPLINTERS = [
  '\t',
  ': ',
  '- ',
  '&a ',
  '*a',
  '<<: ',
  '!!binary ',
  '? ',
  '{',
  ']',
  '"',
  '|',
  '\n---\n',
  '\0',
  '\uD800',
];

type Random = (below: number) => number;

describe(`a mutated descriptor (seed ${SEED})`, () => {
  it("is read or refused: Cisco's extensions", () => {
    expect(survive(GATEWAY, 250, GATEWAY_INPUTS)).to.include.members(['read', 'InvalidPackage', 'InvalidRequest']);
  });

  it('is read or refused: the example', () => {
    const source = { entry: 'a.yaml', otherDefinitions: [], files: [{ path: 'a.yaml', text: EXAMPLE_TEXT }] };
    expect(survive(source, 100)).to.include.members(['read', 'InvalidPackage']);
  });

  for (const [name, { verdict }] of Object.entries(hasShared ? expectedPackages() : {})) {
    if (verdict !== 'accept') continue;
    it(`is read or refused: ${name}`, async () => {
      const { source } = await readFiles({ ...sharedPackageFiles(name), ...day0StandIns(name) });
      expect(['read', 'InvalidPackage', 'InvalidRequest']).to.include.members(survive(source, 8));
    });
  }
});

/** The outcomes. Anything but a flavour with real numbers or a `Problem` is thrown. */
function survive(source: DescriptorSource, rounds: number, inputs: object = {}): string[] {
  const random = generator(SEED);
  const outcomes = new Set<string>();
  for (let round = 0; round < rounds * EFFORT; round++) {
    const victim = random(source.files.length);
    const mutate = random(4) === 0 ? splintered : grafted;
    const files = source.files.map((file, index) =>
      index === victim ? { ...file, text: mutate(file.text, random) } : file,
    );
    try {
      const vnfd = parseVnfd({ ...source, files });
      for (const { flavourId, requiredInputs } of vnfd.outlines) {
        JSON.stringify(vnfd.flavour(flavourId, { ...standInInputs(requiredInputs), ...inputs }), (key, value) => {
          if (Number.isNaN(value)) throw new Error(`${key} is NaN`);
          return value;
        });
      }
      outcomes.add('read');
    } catch (error) {
      if (!isProblem(error))
        throw new Error(`Seed ${SEED}, round ${round}: ${(error as Error).stack}`, { cause: error });
      outcomes.add(error.code);
    }
  }
  return [...outcomes];
}

/** Replaces up to three values, each by an oddity or by another part of the same file. */
function grafted(text: string, random: Random): string {
  const root = load(text, { json: true });
  const slots = slotsOf(root);
  for (let count = random(3); count >= 0; count--) {
    const [[parent, key], [donor, donorKey]] = [slots[random(slots.length)]!, slots[random(slots.length)]!];
    parent[key] = structuredClone(random(3) === 0 ? donor[donorKey] : ODDITIES[random(ODDITIES.length)]);
  }
  return JSON.stringify(root);
}

function splintered(text: string, random: Random): string {
  const at = random(text.length);
  return text.slice(0, at) + SPLINTERS[random(SPLINTERS.length)] + text.slice(at + random(40));
}

function slotsOf(value: any): [any, string][] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.keys(value).flatMap((key): [any, string][] => [[value, key], ...slotsOf(value[key])]);
}

function generator(seed: number): Random {
  let state = seed;
  return (below) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}
