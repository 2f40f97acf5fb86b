/** What EC2 does and moto does not. Each layer wraps the calls of the one below. */
import { isDeepStrictEqual } from 'node:util';
import type { Call, Reply } from './moto.js';
import { escaped, filter, itemsOf, refusal, success, text, valuesOf, withItems } from './xml.js';

/** For each call that creates something, the element of its reply that holds the id. */
export const ID_OF: Record<string, string> = {
  CreateSubnet: 'subnetId',
  CreateNetworkInterface: 'networkInterfaceId',
  CreateVolume: 'volumeId',
  CreatePlacementGroup: 'groupName',
  CreateSecurityGroup: 'groupId',
  RunInstances: 'instanceId',
};

export async function isTerminated(next: Call, id: string) {
  const { xml } = await next({ Action: 'DescribeInstances', 'InstanceId.1': id });
  return xml.includes('<name>terminated</name>');
}

/** AWS does not document what the token of a deleted interface or volume gives, so each gives something else here. */
export function clientTokens(next: Call): Call {
  const seen = new Map<string, { params: object; reply: Reply }>();
  return async (params) => {
    const { Action, ClientToken } = params;
    if (!['CreateNetworkInterface', 'CreateVolume', 'RunInstances'].includes(Action!)) return next(params);
    if (!/^[ -~]{1,64}$/.test(ClientToken ?? '')) return refusal('InvalidClientToken', 'Give 1 to 64 characters.');
    const first = seen.get(`${Action} ${ClientToken}`);
    if (!first) {
      const reply = await next(params);
      if (reply.status === 200) seen.set(`${Action} ${ClientToken}`, { params, reply });
      return reply;
    }
    const id = text(first.reply.xml, ID_OF[Action!]!)!;
    const isDeletedVolume =
      Action === 'CreateVolume' &&
      !(await next({ Action: 'DescribeVolumes', ...filter('volume-id', id) })).xml.includes(id);
    if (isDeletedVolume || !isDeepStrictEqual(first.params, params)) {
      return refusal('IdempotentParameterMismatch', 'The token was used with other arguments.');
    }
    const isSpent = Action === 'RunInstances' && (await isTerminated(next, id));
    return isSpent
      ? refusal('IdempotentInstanceTerminated', 'The token is that of a terminated instance.')
      : first.reply;
  };
}

export function placementGroups(next: Call): Call {
  const groups = new Map<string, { xml: string; facts: string[]; members: string[] }>();
  const unknown = (name: string) => refusal('InvalidPlacementGroup.Unknown', `The group '${name}' is unknown.`);
  return async (params) => {
    const { Action, GroupName: name = '', Strategy, 'Placement.GroupName': joined } = params;
    if (Action === 'CreatePlacementGroup') {
      if (groups.has(name)) return refusal('InvalidPlacementGroup.Duplicate', `The group '${name}' exists.`);
      const values = valuesOf(params, /\.Tag\.\d+\.Value$/);
      const tags = valuesOf(params, /\.Tag\.\d+\.Key$/).map((key, index) => [key, values[index]!] as const);
      const tagSet = tags.map(([key, value]) => `<item><key>${key}</key><value>${escaped(value)}</value></item>`);
      const xml = `<groupName>${name}</groupName><state>available</state><strategy>${Strategy}</strategy><tagSet>${tagSet.join('')}</tagSet>`;
      const facts = [`group-name=${name}`, ...tags.map(([key, value]) => `tag:${key}=${value}`)];
      groups.set(name, { xml, facts, members: [] });
      return success(Action, `<placementGroup>${xml}</placementGroup>`);
    }
    if (Action === 'DescribePlacementGroups') {
      const wanted = valuesOf(params, /^Filter\.1\.Value/).map((value) => `${params['Filter.1.Name']}=${value}`);
      const found = [...groups.values()].filter(({ facts }) => facts.some((fact) => wanted.includes(fact)));
      return success(
        Action,
        `<placementGroupSet>${found.map(({ xml }) => `<item>${xml}</item>`).join('')}</placementGroupSet>`,
      );
    }
    if (Action === 'DeletePlacementGroup') {
      if (!groups.has(name)) return unknown(name);
      for (const id of groups.get(name)!.members) {
        if (!(await isTerminated(next, id))) return refusal('InvalidPlacementGroup.InUse', `${id} is in the group.`);
      }
      groups.delete(name);
      return success(Action, '<return>true</return>');
    }
    if (joined === undefined) return next(params);
    if (!groups.has(joined)) return unknown(joined);
    const reply = await next(params);
    if (reply.status === 200) groups.get(joined)!.members.push(text(reply.xml, 'instanceId')!);
    return reply;
  };
}

/** moto takes seconds to describe all of its thousand instance types. */
export function fewInstanceTypes(next: Call): Call {
  const types = [
    't2.nano',
    't3.nano',
    't3.micro',
    't3.small',
    't3.medium',
    't4g.nano',
    'c7i.large',
    'm7i.large',
    'g4dn.xlarge',
  ];
  const numbered = (prefix: string) => Object.fromEntries(types.map((type, index) => [`${prefix}.${index + 1}`, type]));
  const extra: Record<string, object> = {
    DescribeInstanceTypes: numbered('InstanceType'),
    DescribeInstanceTypeOfferings: { 'Filter.2.Name': 'instance-type', ...numbered('Filter.2.Value') },
  };
  const replies = new Map<string, Promise<Reply>>();
  return (params) => {
    if (!extra[params.Action!]) return next(params);
    const key = JSON.stringify(params);
    if (!replies.has(key)) replies.set(key, next({ ...params, ...extra[params.Action!] }));
    return replies.get(key)!;
  };
}

/** Pages of four, however many were asked for. */
export function pages(next: Call): Call {
  const rests = new Map<string, Reply>();
  let tokens = 0;
  return async ({ MaxResults, NextToken, ...params }) => {
    if (MaxResults === undefined) return next(params);
    const all = NextToken === undefined ? await next(params) : rests.get(NextToken);
    if (!all) return refusal('InvalidPaginationToken', 'No such token.');
    if (itemsOf(all.xml).length <= 4) return all;
    const token = `page-${tokens++}`;
    rests.set(
      token,
      withItems(all, (items) => items.slice(4)),
    );
    const page = withItems(all, (items) => items.slice(0, 4));
    return { ...page, xml: page.xml.replace(/<\/\w+Response>/, `<nextToken>${token}</nextToken>$&`) };
  };
}

const PASSING_STATE: Record<string, string> = {
  RunInstances: 'pending',
  StartInstances: 'pending',
  StopInstances: 'stopping',
  TerminateInstances: 'shutting-down',
};

/**
 * Eventual consistency, counted in reads and not in time: the first `reads()` that would show something new miss it,
 * and as many then show an instance between two states.
 */
export function lag(next: Call, reads: () => number): Call {
  const views = new Map<string, string[]>();
  const view = (item: string, element: string) => {
    const state = views.get(text(item, element) ?? '')?.shift();
    if (state === 'hidden') return [];
    return [state ? item.replace(/(<instanceState><code>\d+<\/code><name>)[^<]+/, `$1${state}`) : item];
  };
  const known = new Set<string>();
  return async (params) => {
    const action = params.Action!;
    const reply = await next(params);
    if (reply.status !== 200) return reply;
    const [, element] =
      Object.entries(ID_OF).find(([name]) => `Describe${name.replace(/^Create|^Run|s$/g, '')}s` === action) ?? [];
    if (element) return withItems(reply, (items) => items.flatMap((item) => view(item, element)));

    const id = ID_OF[action] ? text(reply.xml, ID_OF[action])! : params['InstanceId.1']!;
    if (ID_OF[action] && known.has(id)) return reply;
    const states = [...(ID_OF[action] ? ['hidden'] : []), ...(PASSING_STATE[action] ? [PASSING_STATE[action]] : [])];
    if (states.length > 0)
      views.set(
        id,
        states.flatMap((state) => Array(reads()).fill(state)),
      );
    known.add(id);
    return reply;
  };
}
