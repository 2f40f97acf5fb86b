import { Refusal, type Call } from '../service.js';

export function requireAdmin({ project }: Call, rule: string): void {
  if (!project.admin) throw new Refusal(403, `Policy doesn't allow os_compute_api:${rule} to be performed.`);
}
