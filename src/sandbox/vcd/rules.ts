import { badRequest, existing, idIn, type Call, type Route } from './api.js';
import { entity, type Cloud, type Rule } from './cloud.js';
import { startTask } from './tasks.js';
import { vmHref } from './vm-views.js';
import { fields, tag, type Markup } from './xml.js';

const ALL = '/vdc/[^/]+/vmAffinityRules';
const ONE = '/vmAffinityRule/([^/]+)';
const takes: Route['takes'] = ['vmaffinityrule', 'VmAffinityRule'];

/** Rules may share a name. No hosts are simulated, so a rule never stops a VM from starting. */
export const ruleRoutes: Route[] = [
  {
    method: 'GET',
    path: ALL,
    answer: ({ cloud }) =>
      tag(
        'VmAffinityRules',
        {},
        [...cloud.rules.values()].map((rule) => ruleView(cloud, rule)),
      ),
  },
  { method: 'POST', path: ALL, takes, answer: (call) => store(call, entity('').id) },
  { method: 'PUT', path: ONE, takes, answer: (call) => store(call, ruleOf(call).id) },
  {
    method: 'DELETE',
    path: ONE,
    answer(call: Call): Markup {
      const rule = ruleOf(call);
      return startTask(call.cloud, 'affinityRuleDelete', [rule], () => call.cloud.rules.delete(rule.id));
    },
  },
];

function ruleOf({ cloud, params: [id = ''] }: Call): Rule {
  return existing(cloud.rules.get(id));
}

function store({ cloud, body }: Call, id: string): Markup {
  const vms = body.all('VmReferences/VmReference').map((vm) => existing(cloud.vms.get(idIn(vm.text('@href')))));
  if (vms.length < 2) throw badRequest('An affinity rule needs at least two VMs.');
  const [name = '', polarity = ''] = [body.text('Name'), body.text('Polarity')];
  const rule = { id, name, polarity, vms, mandatory: body.text('IsMandatory') === 'true' };
  return startTask(cloud, 'affinityRuleUpdate', [rule], () => {
    for (const vm of vms) existing(cloud.vms.get(vm.id));
    cloud.rules.set(id, rule);
  });
}

function ruleView(cloud: Cloud, { id, name, mandatory, polarity, vms }: Rule): Markup {
  return tag(
    'VmAffinityRule',
    { id, href: `${cloud.base}/vmAffinityRule/${id}` },
    fields({ Name: name, IsEnabled: true, IsMandatory: mandatory, Polarity: polarity }),
    tag(
      'VmReferences',
      {},
      vms.map((vm) => tag('VmReference', { name: vm.name, href: vmHref(cloud, vm) })),
    ),
  );
}
