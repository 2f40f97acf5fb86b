import type { VNode } from 'preact';
import type { Operation } from '../../api/model.js';
import { Empty } from '../../parts/layout.js';
import { LongTable, type Column } from '../../parts/table.js';
import { wordsFor } from '../../words.js';

interface Row {
  id: string;
  kind: string;
  name: string;
  changeType: string;
}

const COLUMNS: Column<Row>[] = [
  { title: 'Resource', cell: ({ name }) => name },
  { title: 'Change', cell: ({ changeType }) => wordsFor(changeType) },
  { title: 'Kind', cell: ({ kind }) => kind },
];

export function Changes({ operation: { resourceChanges = {} } }: { operation: Operation }): VNode {
  const { affectedVnfcs = [], affectedVirtualLinks = [], affectedVirtualStorages = [] } = resourceChanges;
  const { affectedExtLinkPorts = [] } = resourceChanges;
  const rows: Row[] = [
    ...affectedVnfcs.map((vm) => ({ ...vm, kind: 'VM', name: vm.metadata?.vim_vm_name ?? vm.vduId })),
    ...affectedVirtualLinks.map((link) => ({ ...link, kind: 'Network', name: link.virtualLinkDescId })),
    ...affectedVirtualStorages.map((volume) => ({ ...volume, kind: 'Volume', name: volume.virtualStorageDescId })),
    ...affectedExtLinkPorts.map((port) => ({ ...port, kind: 'External port', name: port.resourceHandle.resourceId })),
  ];
  if (rows.length === 0) return <Empty title="No resource has changed" />;
  return (
    <LongTable columns={COLUMNS} rows={rows} keyOf={({ id, kind, changeType }) => `${kind} ${id} ${changeType}`} />
  );
}
