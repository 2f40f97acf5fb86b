import type { VNode } from 'preact';
import type { InstanceSummary, Totals } from '../api/model.js';
import { paths } from '../api/paths.js';
import { Search, Show, useFilter } from '../parts/filters.js';
import { Empty, Heading } from '../parts/layout.js';
import { List } from '../parts/list.js';
import { Status } from '../parts/status.js';
import type { Column } from '../parts/table.js';
import { Ago } from '../parts/time.js';
import { hrefs } from '../route.js';
import { counted, nameOf, wordsFor } from '../words.js';

const COLUMNS: Column<InstanceSummary>[] = [
  {
    title: 'Name',
    cell: ({ id, vnfInstanceName }) => (
      <a class="name" href={hrefs.instance(id)}>
        {nameOf(vnfInstanceName, id)}
      </a>
    ),
  },
  { title: 'Health', cell: ({ health }) => <Status of={health} /> },
  {
    title: 'Now',
    cell: ({ openOperation, openAlarms }) => (
      <>
        {openOperation && <a href={hrefs.operation(openOperation.id)}>{wordsFor(openOperation.operation)}</a>}
        {openAlarms > 0 && `${openOperation ? ', ' : ''}${counted(openAlarms, 'alarm')}`}
      </>
    ),
  },
  { title: 'Product', cell: ({ vnfProductName, vnfSoftwareVersion }) => `${vnfProductName} ${vnfSoftwareVersion}` },
  { title: 'VMs', kind: 'labelled', cell: ({ vms }) => vms.toLocaleString() },
  { title: 'Created', kind: 'labelled', cell: ({ createdAt }) => <Ago time={createdAt} /> },
];

export function InstancesPage({ totals }: { totals?: Totals }): VNode {
  const [search, troubled] = [useFilter('search'), useFilter('show') === 'troubled'];
  const empty = search ? (
    <Empty title="No instance matches">The search looks in names and products, and at the start of ids.</Empty>
  ) : troubled ? (
    <Empty title="All is quiet">No instance has an open alarm, or an operation that needs a decision.</Empty>
  ) : (
    <Empty title="No instances yet">
      Deploy one with <code>vnfm vnf deploy</code>, or from your NFVO. It will appear here.
    </Empty>
  );
  return (
    <>
      <Heading title="Instances" beside={<span class="muted">{totals?.vnfInstances.toLocaleString()}</span>}>
        <Search label="Search by name, product or id" />
        <Show of={{ '': 'All', troubled: 'In trouble' }} />
      </Heading>
      <List path={paths.instances} query={{ search, troubled: troubled && 'true' }} columns={COLUMNS} empty={empty} />
    </>
  );
}
