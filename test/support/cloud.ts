import { setTimeout as sleep } from 'node:timers/promises';
import type { VimConnectionInfo } from '../../src/schemas/vim-connection.js';

export type Service = 'compute' | 'network' | 'volume' | 'image' | 'identity';

/** A resource with all the members that the cloud's list gives it. */
export type Listed = { id: string; name: string } & Record<string, any>;

export type Inventory = Record<
  'servers' | 'ports' | 'networks' | 'subnets' | 'volumes' | 'groups' | 'securityGroups',
  Listed[]
>;

/** What a cloud holds, seen without the driver, so that a test can check the driver against it. */
export interface Cloud {
  projectId: string;
  userId: string;
  /**
   * Gives the parsed body, and throws on an error status. The path follows the API's version: `/servers`, `/ports`,
   * `/volumes`, `/images`. Nova is spoken to at 2.60. A `Buffer` is sent as it is.
   */
  call(service: Service, method: string, path: string, body?: unknown): Promise<any>;
  /** The project's own resources, without its default security group. */
  inventory(): Promise<Inventory>;
  /** `members` are those of the API, such as `hw_vif_model` or `visibility`. The image is active on return. */
  createImage(name: string, members?: object): Promise<Listed>;
  /** Needs the administrator. By default it is as small as `m1.tiny`. */
  createFlavour(name: string, members?: object): Promise<Listed>;
  /** With one subnet for each CIDR, named `NAME-subnet-N`, without DHCP. */
  createNetwork(name: string, cidrs?: string[], members?: object, subnetMembers?: object): Promise<Listed>;
  /** Of 1 GiB by default. It is available on return. */
  createVolume(name: string, members?: object): Promise<Listed>;
  createSecurityGroup(name: string): Promise<Listed>;
  /** Deletes what the five above made, newest first. What is gone already is done. */
  removeCreated(): Promise<void>;
}

/** For a test that skips because `adminConnectionFromEnv` gives nothing. */
const NO_ADMIN = 'it needs OS_ADMIN_USERNAME, OS_ADMIN_PASSWORD and OS_ADMIN_PROJECT_NAME';

/** The cloud that the `OS_*` variables name, if they do. */
export function connectionFromEnv(env: NodeJS.ProcessEnv = process.env): VimConnectionInfo | undefined {
  if (!env.OS_AUTH_URL) return undefined;
  return {
    id: 'openstack',
    vimType: 'OPENSTACK_V3',
    interfaceInfo: { endpoint: env.OS_AUTH_URL, interface: env.OS_INTERFACE ?? 'public' },
    accessInfo: {
      username: env.OS_USERNAME,
      password: env.OS_PASSWORD,
      project: env.OS_PROJECT_NAME,
      userDomain: env.OS_USER_DOMAIN_NAME ?? 'Default',
      projectDomain: env.OS_PROJECT_DOMAIN_NAME ?? 'Default',
      ...(env.OS_REGION_NAME && { region: env.OS_REGION_NAME }),
    },
  };
}

/** The administrator of that cloud, if the `OS_ADMIN_*` variables name one. The sandbox has `adminConnection`. */
export function adminConnectionFromEnv(env: NodeJS.ProcessEnv = process.env): VimConnectionInfo | undefined {
  const {
    OS_ADMIN_USERNAME: OS_USERNAME,
    OS_ADMIN_PASSWORD: OS_PASSWORD,
    OS_ADMIN_PROJECT_NAME: OS_PROJECT_NAME,
  } = env;
  if (!OS_USERNAME || !OS_PASSWORD || !OS_PROJECT_NAME) return undefined;
  return connectionFromEnv({ ...env, OS_USERNAME, OS_PASSWORD, OS_PROJECT_NAME });
}

/** Gives the administrator's connection, or skips the running test and adds the reason to its title. */
export function adminOrSkip(context: Mocha.Context, connection: VimConnectionInfo | undefined): VimConnectionInfo {
  if (connection) return connection;
  context.runnable().title += ` (skipped: ${NO_ADMIN})`;
  return context.skip();
}

/** Takes a connection in the spelling of `connectionFromEnv` and of the sandbox. */
export async function openCloud(connection: VimConnectionInfo): Promise<Cloud> {
  let login = await logIn(connection);

  async function call(service: Service, method: string, path: string, body?: unknown): Promise<any> {
    const raw = Buffer.isBuffer(body);
    const send = () =>
      fetch(login.root(service) + path, {
        method,
        headers: {
          ...JSON_HEADERS,
          ...(raw && { 'content-type': 'application/octet-stream' }),
          'x-auth-token': login.token,
          'x-openstack-nova-api-version': '2.60',
        },
        body: raw ? new Uint8Array(body) : body === undefined ? undefined : JSON.stringify(body),
      });
    let response = await send();
    if (response.status === 401) {
      login = await logIn(connection);
      response = await send();
    }
    const text = await response.text();
    if (!response.ok) throw new Error(`${service} ${method} ${path} answered ${response.status}: ${text}`);
    return text && response.headers.get('content-type')?.includes('json') ? JSON.parse(text) : undefined;
  }

  async function list(service: Service, key: string, path: string, query = ''): Promise<Listed[]> {
    const page = await call(service, 'GET', path + query);
    const next = page[`${key}_links`]?.find((link: any) => link.rel === 'next');
    return next ? [...page[key], ...(await list(service, key, path, new URL(next.href).search))] : page[key];
  }

  async function inventory(): Promise<Inventory> {
    const own = `?project_id=${login.projectId}`;
    const [servers, ports, networks, subnets, volumes, groups, allSecurityGroups] = await Promise.all([
      list('compute', 'servers', '/servers/detail'),
      list('network', 'ports', '/ports', own),
      list('network', 'networks', '/networks', own),
      list('network', 'subnets', '/subnets', own),
      login.root('volume') ? list('volume', 'volumes', '/volumes/detail') : [],
      list('compute', 'server_groups', '/os-server-groups'),
      list('network', 'security_groups', '/security-groups', own),
    ]);
    const securityGroups = allSecurityGroups.filter(({ name }) => name !== 'default');
    return { servers, ports, networks, subnets, volumes, groups, securityGroups };
  }

  return { projectId: login.projectId, userId: login.userId, call, inventory, ...fixtures(call) };
}

function fixtures(call: Cloud['call']): Omit<Cloud, 'projectId' | 'userId' | 'call' | 'inventory'> {
  const made: [Service, path: string][] = [];

  /** Glance alone wraps nothing, and so has no `key`. */
  async function create(service: Service, path: string, key: string | undefined, members: object): Promise<Listed> {
    const answer = await call(service, 'POST', path, key ? { [key]: members } : members);
    const item: Listed = key ? answer[key] : answer;
    made.push([service, `${path}/${item.id}`]);
    return item;
  }

  const unlessGone = (service: Service, method: string, path: string) =>
    call(service, method, path).catch((error: Error) => {
      if (!error.message.includes(' answered 404: ')) throw error;
    });

  /** Waits while the volume is between two states. */
  async function settledVolume(path: string): Promise<Listed | undefined> {
    for (;;) {
      const volume = (await unlessGone('volume', 'GET', path))?.volume;
      if (!['creating', 'downloading', 'detaching', 'deleting'].includes(volume?.status)) return volume;
      await sleep(100);
    }
  }

  return {
    async createImage(name, members) {
      const { id } = await create('image', '/images', undefined, {
        name,
        disk_format: 'raw',
        container_format: 'bare',
        ...members,
      });
      await call('image', 'PUT', `/images/${id}/file`, Buffer.alloc(1024));
      return call('image', 'GET', `/images/${id}`);
    },

    createFlavour: (name, members) =>
      create('compute', '/flavors', 'flavor', { name, vcpus: 1, ram: 512, disk: 1, ...members }),

    async createNetwork(name, cidrs = [], members, subnetMembers) {
      const { id } = await create('network', '/networks', 'network', { name, ...members });
      for (const [index, cidr] of cidrs.entries()) {
        const subnet = {
          name: `${name}-subnet-${index}`,
          network_id: id,
          cidr,
          ip_version: cidr.includes(':') ? 6 : 4,
        };
        await call('network', 'POST', '/subnets', { subnet: { ...subnet, enable_dhcp: false, ...subnetMembers } });
      }
      return (await call('network', 'GET', `/networks/${id}`)).network;
    },

    async createVolume(name, members) {
      const { id } = await create('volume', '/volumes', 'volume', { name, size: 1, ...members });
      const volume = await settledVolume(`/volumes/${id}`);
      if (volume?.status !== 'available')
        throw new Error(`Volume ${name} is ${volume?.status ?? 'gone'}. See Cinder's log.`);
      return volume;
    },

    createSecurityGroup: (name) => create('network', '/security-groups', 'security_group', { name }),

    async removeCreated() {
      for (const [service, path] of made.splice(0).reverse()) {
        if (service === 'volume') await settledVolume(path);
        await unlessGone(service, 'DELETE', path);
        if (service === 'volume') await settledVolume(path);
      }
    },
  };
}

const JSON_HEADERS = { accept: 'application/json', 'content-type': 'application/json' };

const CATALOG = {
  compute: { types: ['compute'], version: '' },
  network: { types: ['network'], version: '/v2.0' },
  volume: { types: ['volumev3', 'block-storage'], version: '' },
  image: { types: ['image'], version: '/v2' },
};

async function logIn({ interfaceInfo = {}, accessInfo = {} }: VimConnectionInfo) {
  const { username, password, project, userDomain = 'Default', projectDomain = 'Default', region } = accessInfo;
  const auth = {
    identity: { methods: ['password'], password: { user: { name: username, password, domain: { name: userDomain } } } },
    scope: { project: { name: project, domain: { name: projectDomain } } },
  };
  const url = `${String(interfaceInfo.endpoint).replace(/(\/v3)?\/?$/, '')}/v3/auth/tokens`;
  const response = await fetch(url, { method: 'POST', headers: JSON_HEADERS, body: JSON.stringify({ auth }) });
  if (!response.ok) throw new Error(`The login at ${url} answered ${response.status}. Check the OS_* variables.`);
  const { token } = (await response.json()) as any;

  function root(service: Service): string {
    if (service === 'identity') return url.replace('/auth/tokens', '');
    const { types, version } = CATALOG[service];
    const endpoint = token.catalog
      .filter(({ type }: any) => types.includes(type))
      .flatMap(({ endpoints }: any) => endpoints)
      .find(
        (one: any) => one.interface === (interfaceInfo.interface ?? 'public') && (!region || one.region === region),
      );
    return endpoint ? endpoint.url.replace(/\/$/, '') + version : '';
  }
  return {
    token: response.headers.get('x-subject-token') ?? '',
    projectId: token.project.id as string,
    userId: token.user.id as string,
    root,
  };
}
