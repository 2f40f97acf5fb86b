import { changesToGrant } from '../planning/grant-request.js';
import { refusePartial } from '../planning/granted.js';
import { targetOf } from '../planning/target.js';
import { Problem } from '../schemas/errors.js';
import type { GrantRequest } from '../schemas/grant.js';
import { links } from '../schemas/links.js';
import { withoutSecrets } from '../schemas/secrets.js';
import { SOL002_PREFIX } from '../schemas/sol002.js';
import { annotate, type OccurrenceRef } from '../store/occurrences.js';
import { publishedApiRoot } from '../store/open-store.js';
import { loadStarting, type Starting } from './starting.js';
import type { Attempt } from './supervise.js';

/** Stores the grant, or says how long to wait before asking again. An undecided grant is polled, never asked for anew. */
export async function requestGrant(attempt: Attempt, ref: OccurrenceRef): Promise<{ waitSeconds?: number }> {
  const { store, nfvo, settings, signal } = attempt;
  if (!nfvo.builtIn) attempt.takeSlot('the NFVO');
  const starting = await loadStarting(attempt, ref);
  const { occurrence } = starting;
  if (occurrence.grant) return {};

  // The NFVO knows the VNF by its SOL003 address, also when an element manager has asked.
  const { base = await publishedApiRoot(store), prefix = '' } = occurrence;
  const request = grantRequestOf(starting, base + (prefix === SOL002_PREFIX ? '' : prefix));
  const answer = await nfvo.grant(request, occurrence.grantPollUrl, signal);
  if ('pollUrl' in answer) {
    const limit = settings['nfvo.grantTimeoutSeconds'];
    if (Date.now() - occurrence.startTime.getTime() > limit * 1000) {
      throw new Problem(
        'GrantRefused',
        `The NFVO did not decide on the grant in ${limit} s (nfvo.grantTimeoutSeconds). Send the request again.`,
      );
    }
    await annotate(store, ref, { $set: { grantPollUrl: answer.pollUrl } });
    return { waitSeconds: answer.waitSeconds };
  }

  const { grant, url: grantUrl } = answer;
  refusePartial(request, grant);
  const { addResources, removeResources, updateResources } = grant;
  const builtInGrant = nfvo.builtIn ? { addResources, removeResources, updateResources } : undefined;
  await annotate(store, ref, {
    $set: { grant: store.sealer.seal(grant), grantId: grant.id, grantUrl: withoutSecrets(grantUrl), builtInGrant },
  });
  return {};
}

function grantRequestOf(
  { occurrence, instance, task, present, intent, circumstances }: Starting,
  apiRoot: string,
): GrantRequest {
  const { layout, rules } = targetOf(intent, present, { ...circumstances, draft: true });
  const deploys = task.operation === 'INSTANTIATE' || task.operation === 'CHANGE_FLAVOUR';
  return {
    vnfInstanceId: instance._id,
    vnfLcmOpOccId: occurrence._id,
    vnfdId: instance.vnfdId,
    flavourId: deploys ? layout?.flavourId : undefined,
    operation: task.operation,
    isAutomaticInvocation: occurrence.isAutomaticInvocation,
    instantiationLevelId: deploys ? intent.levelId : undefined,
    ...changesToGrant(present.resources, layout?.specs ?? [], rules, instance.vimConnectionId),
    additionalParams: withoutSecrets(task.request.additionalParams),
    _links: {
      vnfInstance: links.instance(apiRoot, instance._id),
      vnfLcmOpOcc: links.occurrence(apiRoot, occurrence._id),
    },
  };
}
