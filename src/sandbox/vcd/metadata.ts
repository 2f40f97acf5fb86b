import { badRequest, existing, link, media, type Call, type Route } from './api.js';
import type { VApp, Vm } from './cloud.js';
import { startTask } from './tasks.js';
import { fields, tag, type Markup } from './xml.js';

const PATH = '/vApp/(vapp|vm)-([^/]+)/metadata';
const LIMITS = { entries: 1024, keyLength: 256, bytes: 128 * 1024 };

export const metadataRoutes: Route[] = [
  {
    method: 'GET',
    path: PATH,
    answer(call: Call): Markup {
      const entries = [...holderOf(call)[0].metadata].map(([Key, Value]) =>
        tag(
          'MetadataEntry',
          {},
          fields({ Key }),
          tag('TypedValue', { 'xsi:type': 'MetadataStringValue' }, fields({ Value })),
        ),
      );
      const { href } = call.url;
      return tag('Metadata', { href, type: media('metadata') }, link('add', href, 'metadata'), entries);
    },
  },
  {
    method: 'POST',
    path: PATH,
    takes: ['metadata', 'Metadata'],
    answer(call: Call): Markup {
      const held = holderOf(call);
      const added = call.body
        .all('MetadataEntry')
        .map((entry) => [entry.text('Key') ?? '', entry.text('TypedValue/Value') ?? ''] as const);
      const merged = new Map([...held[0].metadata, ...added]);
      const tooMuch = merged.size > LIMITS.entries || Buffer.byteLength([...merged].flat().join('')) > LIMITS.bytes;
      if (tooMuch) throw badRequest('The metadata would exceed its limit.');
      if (added.some(([key]) => key.length > LIMITS.keyLength || key.includes(';'))) throw badRequest('Invalid key.');
      return startTask(call.cloud, 'metadataUpdate', held, () => (held[0].metadata = merged));
    },
  },
  {
    method: 'DELETE',
    path: `${PATH}/(.+)`,
    answer(call: Call): Markup {
      const held = holderOf(call);
      const key = decodeURIComponent(call.params[2] ?? '');
      existing(held[0].metadata.get(key));
      return startTask(call.cloud, 'metadataDelete', held, () => held[0].metadata.delete(key));
    },
  },
];

function holderOf({ cloud, params: [kind, id = ''] }: Call): [VApp] | [Vm, VApp] {
  if (kind === 'vapp') return [existing(cloud.vApps.get(id))];
  const vm = existing(cloud.vms.get(id));
  return [vm, vm.vApp];
}
