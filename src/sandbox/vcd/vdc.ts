import { existing, link, media, type Call, type Route } from './api.js';
import type { Entity } from './cloud.js';
import { fields, tag, type Markup } from './xml.js';

export const vdcRoutes: Route[] = [{ method: 'GET', path: '/vdc/([^/]+)', answer: vdcView }];

function vdcView({ cloud, params: [id], url: { href } }: Call): Markup {
  const { name } = existing(id === cloud.vdc.id ? cloud.vdc : undefined);
  const references = (element: string, table: Map<string, Entity>, path: string, type: string): Markup[] =>
    [...table.values()].map((one) =>
      tag(element, { name: one.name, href: `${cloud.base}${path}${one.id}`, type: media(type) }),
    );
  return tag(
    'Vdc',
    { name, href, id: `urn:vcloud:vdc:${cloud.vdc.id}`, type: media('vdc'), status: 1 },
    link('add', `${href}/action/composeVApp`, 'composeVAppParams'),
    link('add', `${href}/disk`, 'diskCreateParams'),
    link('down', `${href}/vmAffinityRules/`, 'vmaffinityrules'),
    link('add', `${href}/vmAffinityRules/`, 'vmaffinityrule'),
    fields({ AllocationModel: 'AllocationVApp' }),
    tag(
      'ResourceEntities',
      {},
      references('ResourceEntity', cloud.vApps, '/vApp/vapp-', 'vApp'),
      references('ResourceEntity', cloud.disks, '/disk/', 'disk'),
    ),
    tag('AvailableNetworks', {}, references('Network', cloud.networks, '/network/', 'network')),
    tag(
      'VdcStorageProfiles',
      {},
      references('VdcStorageProfile', cloud.profiles, '/vdcStorageProfile/', 'vdcStorageProfile'),
    ),
  );
}
