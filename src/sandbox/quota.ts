import { z } from 'zod';

const QuotaName = z.enum([
  'instances',
  'cores',
  'ram',
  'server_groups',
  'server_group_members',
  'metadata_items',
  'injected_files',
  'injected_file_content_bytes',
  'injected_file_path_bytes',
  'security_group',
  'security_group_rule',
  'network',
  'subnet',
  'port',
  'volumes',
  'gigabytes',
]);
export type QuotaName = z.infer<typeof QuotaName>;

/** Under OpenStack's own names; -1 means no limit. */
export const Quota = z.partialRecord(QuotaName, z.int().min(-1));
export type Quota = z.infer<typeof Quota>;

/** OpenStack's own, for a project that has no limit of that name. */
const DEFAULT_QUOTA: Required<Quota> = {
  ...{ instances: 10, cores: 20, ram: 51_200, server_groups: 10, server_group_members: 10, metadata_items: 128 },
  ...{ injected_files: 5, injected_file_content_bytes: 10_240, injected_file_path_bytes: 255 },
  ...{ network: 100, subnet: 100, port: 500, security_group: 10, security_group_rule: 100 },
  ...{ volumes: 10, gigabytes: 1000 },
};

export function limitOf(project: { quota: Quota }, name: QuotaName): number {
  return project.quota[name] ?? DEFAULT_QUOTA[name];
}

/** The limit, if `total` is beyond it. */
export function exceededLimit(project: { quota: Quota }, name: QuotaName, total: number): number | undefined {
  const limit = limitOf(project, name);
  return limit >= 0 && total > limit ? limit : undefined;
}
