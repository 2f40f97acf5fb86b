import { expect } from 'chai';
import { parseVnfd } from '../../../src/vnfd/vnfd.js';
import { parseEdited, refusal } from './descriptors.js';
import { GATEWAY, GATEWAY_INPUTS } from './gateway.js';

/** Gives a function from what a request sends for the input to what a template sees. */
function declare(declaration: object, name = 'X'): (value: unknown) => unknown {
  const vnfd = parseEdited(({ root, topology, nodes }) => {
    root.data_types = {
      Port: { derived_from: 'integer', constraints: [{ less_than: 65_536 }] },
      Peer: { properties: { host: { type: 'string' }, port: { type: 'Port', default: 179 } } },
    };
    topology.inputs[name] = declaration;
    nodes.web.properties.boot_data = { content_or_file_data: { content: '$X', data: { X: { get_input: name } } } };
  });
  return (value) => (vnfd.flavour('default', { [name]: value }).vdus[0]!.day0![0] as any).variables.X;
}

describe('an input', () => {
  const typed: [object, unknown, unknown, unknown][] = [
    [{ type: 'integer' }, ' 2', 2, '2.5'],
    [{ type: 'float' }, '0.5', 0.5, '0,5'],
    [{ type: 'boolean' }, 'False', false, 'perhaps'],
    [{ type: 'string' }, 7, '7', { a: 1 }],
    [{ type: 'version' }, '1.10', '1.10', 'new'],
    [{ type: 'scalar-unit.time' }, '5 m', '5 m', 5],
    [{ type: 'list', entry_schema: 'Port' }, '80', [80], [80, 70_000]],
    [{ type: 'map', entry_schema: { type: 'Peer' } }, { a: { host: 'h' } }, { a: { host: 'h', port: 179 } }, { a: {} }],
  ];
  for (const [declaration, given, seen, unfit] of typed) {
    it(`has its type: ${JSON.stringify(declaration)}`, async () => {
      const send = declare(declaration);
      expect(send(given)).to.deep.equal(seen);
      expect(await refusal(() => send(unfit), 'InvalidRequest')).to.match(/The input X\S* is .* Give /);
    });
  }

  const constrained: [string, object, unknown, unknown][] = [
    ['string', { equal: '1.10' }, '1.10', '1.1'],
    ['integer', { valid_values: [1, '2'] }, 2, 3],
    ['integer', { in_range: [2, 'UNBOUNDED'] }, 99, 1],
    ['scalar-unit.size', { greater_or_equal: '1 GiB' }, '1024 MiB', '1 GB'],
    ['scalar-unit.time', { less_or_equal: '1 h' }, '60 m', '3601 s'],
    ['version', { greater_than: '1.9' }, '1.10', '1.9.0'],
    ['timestamp', { less_than: '2030-01-01' }, '2029-12-31', '2030-01-02'],
    ['string', { length: 2 }, 'é😀', 'abc'],
    ['list', { min_length: 2 }, [1, 2], [1]],
    ['map', { max_length: 1 }, { a: 1 }, { a: 1, b: 2 }],
    ['string', { pattern: '(?i)a|b+' }, 'BB', 'ab'],
  ];
  for (const [type, constraint, good, bad] of constrained) {
    it(`meets ${JSON.stringify(constraint)}`, async () => {
      const send = declare({ type, constraints: [constraint] });
      expect(send(good)).to.deep.equal(good);
      expect(await refusal(() => send(bad), 'InvalidRequest')).to.include(`constraint ${Object.keys(constraint)[0]}`);
    });
  }

  it('cannot hang the process with its pattern', async () => {
    const send = declare({ constraints: [{ pattern: '(a+)+b' }] });
    expect(await refusal(() => send('a'.repeat(80)), 'InvalidRequest')).to.include('takes too long');
  });

  it('blames the package for an unfit default', async () => {
    expect(await refusal(() => declare({ type: 'Port', default: 70_000 }))).to.include('The default of the input X');
  });

  for (const name of ['ADMIN_PASSWORD', 'DB_PWD', 'IPSEC_PSK', 'SNMP_COMMUNITY']) {
    it(`is not repeated in a message if it is a secret: ${name}`, async () => {
      const send = declare({ constraints: [{ min_length: 12 }] }, name);
      expect(await refusal(() => send('swordfish'), 'InvalidRequest'))
        .to.include('min_length')
        .and.not.include('swordfish');
    });
  }

  describe('that is misspelt', () => {
    const vnfd = parseVnfd(GATEWAY);

    it('is pointed out along with all that are missing', async () => {
      const { DOMAIN, VLAN, ...rest } = GATEWAY_INPUTS;
      expect(await refusal(() => vnfd.flavour('default', { ...rest, DOMIAN: DOMAIN }), 'InvalidRequest')).to.match(
        /lacks DOMAIN, VLAN,.* has DOMIAN, which is not an input. Did you mean DOMAIN\?/,
      );
    });

    it('is a warning if it has a default, while other undeclared names pass in silence', () => {
      expect(vnfd.flavour('default', { ...GATEWAY_INPUTS, cores: 8, ticket: 'x' }).warnings).to.deep.equal([
        'additionalParams has cores, which is not an input. Did you mean CORES?',
      ]);
    });
  });
});
