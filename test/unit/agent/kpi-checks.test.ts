import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { load } from 'js-yaml';
import { renderTemplate } from '../../../src/vnfd/day0/template.js';
import { readPackage } from '../../../src/vnfd/package.js';
import { edited, parseFiles, readFiles, refusal } from '../vnfd/descriptors.js';

const descriptor = (collector: object, event: unknown = 'LOAD') =>
  edited(({ nodes, topology }) => {
    topology.inputs.LATER = { type: 'string' };
    Object.assign(nodes.db.properties, {
      kpi_data: { LOAD: { metric_value: 1, metric_cond: 'GT', metric_collector: collector } },
      admin_rules: { rule: { event_name: event, action: ['ALWAYS log'] } },
    });
  });
const read = (content: object, options: object = { metrics: {} }) =>
  readFiles({ 'vnfd.yaml': JSON.stringify(content) }, options);

describe('the KPIs of a new package', () => {
  const faulty = {
    'There is no collector CALLS': descriptor({ type: 'CALLS' }),
    'needs the property port': descriptor({ type: 'TCP' }),
    'is not the order of an interface. Use one of: 0 (db_backend)': descriptor({ type: 'CPU', nicid: 3 }),
    'no KPI has the event LAOD': descriptor({ type: 'CPU' }, 'LAOD'),
  };
  for (const [words, content] of Object.entries(faulty)) {
    it(`are refused with "${words}", while a stored descriptor still loads`, async () => {
      expect(await refusal(() => read(content))).to.include(words);
      expect(parseFiles({ 'vnfd.yaml': content }).flavourIds).to.deep.equal(['default']);
    });
  }

  it('may use a mapped collector, which gets a warning where the mappings are not known', async () => {
    const content = descriptor({ type: 'CALLS' });
    const mapped = await read(content, { metrics: { CALLS: { type: 'SNMP', oid: '1.3.6.1.9.0' } } });
    expect(mapped.vnfd.warnings.join()).not.to.include('CALLS');
    expect((await read(content, {})).vnfd.warnings.join()).to.include('There is no collector CALLS');
  });

  it('are not refused for what awaits an input', async () => {
    const later = { get_input: 'LATER' };
    const content = descriptor({ type: 'TCP', nicid: later, property_list: [{ name: 'port', value: later }] }, later);
    expect((await read(content)).vnfd.outlines[0]!.requiredInputs).to.deep.equal(['LATER']);
  });
});

describe("the agent's example package", () => {
  it('is valid, and its day-0 data starts the agent with the secret in a file', async () => {
    const path = fileURLToPath(new URL('../../../examples/agent-vnf', import.meta.url));
    const { vnfd } = await readPackage(path, { metrics: {} });
    expect(vnfd.warnings).to.deep.equal([]);
    const inputs = { AGENT_NAME: 'edge-1', AGENT_SECRET: '#x:$y"', VNFM_URL: 'http://[::1]:8250' };
    const day0: any = vnfd.flavour('default', inputs).vdus[0]!.day0![0];
    const [secret, unit] = (load(renderTemplate(day0.template, day0.variables)) as any).write_files;
    expect(secret.content).to.equal('#x:$y"\n');
    expect(unit.content).to.include('vnfm agent --name edge-1 --url http://[::1]:8250 --secret-file');
    expect(() => vnfd.flavour('default', { ...inputs, AGENT_NAME: 'a\nExecStart=b' })).to.throw('AGENT_NAME');
  });
});
