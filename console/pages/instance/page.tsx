import type { VNode } from 'preact';
import { useContext } from 'preact/hooks';
import { useLive } from '../../api/live.js';
import type { Instance } from '../../api/model.js';
import { paths } from '../../api/paths.js';
import { MayWrite } from '../../parts/action.js';
import { Empty, Facts, Heading, Notice, Section } from '../../parts/layout.js';
import { List } from '../../parts/list.js';
import { Loaded } from '../../parts/loaded.js';
import { Status } from '../../parts/status.js';
import { hrefs } from '../../route.js';
import { nameOf, wordsFor } from '../../words.js';
import { ALARM_COLUMNS } from '../alarms.js';
import { OPERATION_COLUMNS } from '../operations.js';
import { Kpis } from './kpis.js';
import { Picture } from './picture.js';
import { Tasks } from './tasks.js';
import { Vms } from './vms.js';

const ROWS = 5;

export function InstancePage({ id }: { id: string }): VNode {
  return <Loaded live={useLive<Instance>(paths.instance(id))}>{(instance) => <Details instance={instance} />}</Loaded>;
}

function Details({ instance }: { instance: Instance }): VNode {
  const { id, openOperation, topology, aspects } = instance;
  const levels = aspects.map(
    ({ aspectId, scaleLevel, maxScaleLevel }) =>
      `${aspectId} ${scaleLevel}${maxScaleLevel === undefined ? '' : ` of ${maxScaleLevel}`}`,
  );
  const name = nameOf(instance.vnfInstanceName, id);
  const facts = {
    'Full name': name !== instance.vnfInstanceName && instance.vnfInstanceName,
    Product: `${instance.vnfProvider} ${instance.vnfProductName} ${instance.vnfSoftwareVersion}`,
    ...{ Flavour: instance.flavourId, 'Scale level': levels.join(', '), VIM: instance.vimId },
    ...{ Id: <code>{id}</code>, Description: instance.vnfInstanceDescription },
  };
  const waits = openOperation?.operationState === 'FAILED_TEMP';
  return (
    <>
      <Heading title={name} beside={<Status of={instance.health} />}>
        {useContext(MayWrite) && <Tasks instance={instance} />}
      </Heading>
      <Facts of={facts} />
      {openOperation && (
        <Notice tone={waits ? 'bad' : 'busy'}>
          <a href={hrefs.operation(openOperation.id)}>{wordsFor(openOperation.operation)}</a>
          {waits ? ' has failed, and needs a decision.' : ' is running.'} No other operation can start until it ends.
        </Notice>
      )}
      <div class="columns">
        <Section title="Topology">
          {topology.vms.length + topology.networks.length > 0 ? (
            <Picture topology={topology} />
          ) : (
            <Empty title="No VMs or networks">They appear here as an instantiation makes them.</Empty>
          )}
        </Section>
        {topology.vms.length > 0 && <Kpis id={id} />}
      </div>
      {instance.openAlarms > 0 && (
        <Section title="Open alarms">
          <List
            {...{ path: paths.alarms, query: { open: 'true', managedObjectId: id }, pageSize: ROWS }}
            columns={ALARM_COLUMNS.filter(({ title }) => title !== 'About')}
            empty={<Empty title="No open alarms" />}
          />
        </Section>
      )}
      {topology.vms.length > 0 && (
        <Section title="VMs">
          <Vms id={id} topology={topology} />
        </Section>
      )}
      <Section title="Operations">
        <List
          {...{ path: paths.operations, query: { exclude_default: 'true', vnfInstanceId: id }, pageSize: ROWS }}
          columns={OPERATION_COLUMNS.filter(({ title }) => title !== 'Instance')}
          empty={<Empty title="No operations yet" />}
        />
      </Section>
    </>
  );
}
