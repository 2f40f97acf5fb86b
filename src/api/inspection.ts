import type { z } from 'zod';
import { audit } from '../lifecycle/audit.js';
import { outlineOf } from '../lifecycle/outline.js';
import { previewDecision, previewModification, previewVmOperation } from '../lifecycle/preview-others.js';
import { previewDeployment, previewTask } from '../lifecycle/preview.js';
import { DeploymentPreviewRequest, OperationPreview, VnfAudit, VnfdOutline } from '../schemas/inspection.js';
import { TASK_REQUESTS, VnfInfoModificationRequest, type TaskOperation } from '../schemas/lcm-requests.js';
import { VmOperationRequest } from '../schemas/monitoring.js';
import type { KeyValuePairs } from '../schemas/parse.js';
import { TASK_ROUTES } from '../store/views/instance-view.js';
import type { Api } from './context.js';
import { show, type Resource } from './endpoint.js';
import { jsonBody } from './json-body.js';

const INSTANCE = '/ext/vnf_instances/:id';

/** Previews, audits and outlines. None of them changes anything. */
export function inspectionResources(api: Api): Resource[] {
  const tasks = Object.entries(TASK_ROUTES).map(([name, { path }]) => {
    const operation = name as TaskOperation;
    return previewing(`${INSTANCE}/preview/${path}`, `the operation ${name}`, TASK_REQUESTS[operation], (id, body) =>
      previewTask(api, id, operation, body),
    );
  });
  const decisions = (['retry', 'rollback'] as const).map((decision) =>
    previewing(`/ext/vnf_lcm_op_occs/:id/preview/${decision}`, `a ${decision}`, undefined, (id) =>
      previewDecision(api, id, decision),
    ),
  );
  return [
    previewing('/ext/preview', 'instantiating a VNF that does not exist yet', DeploymentPreviewRequest, (_id, body) =>
      previewDeployment(api, body),
    ),
    ...tasks,
    previewing(`${INSTANCE}/preview/modify`, 'a modification', VnfInfoModificationRequest, (id, body) =>
      previewModification(api, id, body),
    ),
    previewing(`${INSTANCE}/preview/operations`, 'a VM operation', VmOperationRequest, (id, body) =>
      previewVmOperation(api, id, body),
    ),
    ...decisions,
    reading(`${INSTANCE}/audit`, 'Compare a VNF’s record with the VIM', VnfAudit, (id) => audit(api, id)),
    reading('/ext/vnfds/:id', 'Read the flavours of a VNFD, with what each needs', VnfdOutline, (id) =>
      outlineOf(api, id),
    ),
  ].map((resource) => ({ ...resource, sol003Only: true }));
}

function previewing(
  path: string,
  what: string,
  schema: z.ZodType | undefined,
  preview: (id: string, body: KeyValuePairs) => Promise<OperationPreview>,
): Resource {
  return {
    path,
    methods: {
      POST: {
        summary: `List the steps of ${what}, and change nothing`,
        body: schema && { schema },
        reply: { status: 200, schema: OperationPreview },
        async handle(call, response) {
          show(call, response, await preview(call.id, schema ? await jsonBody(call.request) : {}));
        },
      },
    },
  };
}

function reading(path: string, summary: string, schema: z.ZodType, read: (id: string) => Promise<object>): Resource {
  return {
    path,
    methods: {
      GET: {
        summary,
        reply: { status: 200, schema },
        handle: async (call, response) => show(call, response, await read(call.id)),
      },
    },
  };
}
