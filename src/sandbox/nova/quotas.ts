import { limitOf, type QuotaName } from '../quota.js';
import { ok, Refusal, type Call, type Reply } from '../service.js';
import { microversionOf } from './microversion.js';
import { requireAdmin } from './policy.js';

const LIMITS: QuotaName[] = ['instances', 'cores', 'ram', 'server_groups', 'server_group_members', 'metadata_items'];
const FILE_LIMITS: QuotaName[] = ['injected_files', 'injected_file_content_bytes', 'injected_file_path_bytes'];

export function showQuota(call: Call): Reply {
  if (call.id !== call.project.id) requireAdmin(call, 'os-quota-sets:show');
  const project = call.cloud.projects.get(call.id);
  if (!project) throw new Refusal(400, `Project ID ${call.id} is not a valid project.`);
  const names = [...LIMITS, ...(microversionOf(call) < 57 ? FILE_LIMITS : [])];
  const limits = names.map((name): [string, number] => [name, limitOf(project, name)]);
  return ok({ quota_set: { id: project.id, ...Object.fromEntries(limits) } });
}
