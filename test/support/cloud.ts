import type { VimConnectionInfo } from '../../src/schemas/vim-connection.js';

export type Service = 'compute' | 'network' | 'volume' | 'image';

/** A resource with all the members that the cloud's list gives it. */
export type Listed = { id: string; name: string } & Record<string, any>;

export type Inventory = Record<'servers' | 'ports' | 'networks' | 'subnets' | 'volumes' | 'groups', Listed[]>;

/** What a cloud holds, seen without the driver, so that a test can check the driver against it. */
export interface Cloud {
  projectId: string;
  /**
   * Gives the parsed body, and throws on an error status. The path follows the API's version: `/servers`, `/ports`,
   * `/volumes`, `/images`. Nova is spoken to at 2.60.
   */
  call(service: Service, method: string, path: string, body?: unknown): Promise<any>;
  /** The project's own resources. */
  inventory(): Promise<Inventory>;
}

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

/** Takes a connection in the spelling of `connectionFromEnv` and of the sandbox. */
export async function openCloud(connection: VimConnectionInfo): Promise<Cloud> {
  let login = await logIn(connection);

  async function call(service: Service, method: string, path: string, body?: unknown): Promise<any> {
    const send = () =>
      fetch(login.root(service) + path, {
        method,
        headers: { ...JSON_HEADERS, 'x-auth-token': login.token, 'x-openstack-nova-api-version': '2.60' },
        body: body === undefined ? undefined : JSON.stringify(body),
      });
    let response = await send();
    if (response.status === 401) {
      login = await logIn(connection);
      response = await send();
    }
    const text = await response.text();
    if (!response.ok) throw new Error(`${service} ${method} ${path} answered ${response.status}: ${text}`);
    return text ? JSON.parse(text) : undefined;
  }

  async function list(service: Service, key: string, path: string, query = ''): Promise<Listed[]> {
    const page = await call(service, 'GET', path + query);
    const next = page[`${key}_links`]?.find((link: any) => link.rel === 'next');
    return next ? [...page[key], ...(await list(service, key, path, new URL(next.href).search))] : page[key];
  }

  async function inventory(): Promise<Inventory> {
    const own = `?project_id=${login.projectId}`;
    const [servers, ports, networks, subnets, volumes, groups] = await Promise.all([
      list('compute', 'servers', '/servers/detail'),
      list('network', 'ports', '/ports', own),
      list('network', 'networks', '/networks', own),
      list('network', 'subnets', '/subnets', own),
      login.root('volume') ? list('volume', 'volumes', '/volumes/detail') : [],
      list('compute', 'server_groups', '/os-server-groups'),
    ]);
    return { servers, ports, networks, subnets, volumes, groups };
  }

  return { projectId: login.projectId, call, inventory };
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
    const { types, version } = CATALOG[service];
    const endpoint = token.catalog
      .filter(({ type }: any) => types.includes(type))
      .flatMap(({ endpoints }: any) => endpoints)
      .find(
        (one: any) => one.interface === (interfaceInfo.interface ?? 'public') && (!region || one.region === region),
      );
    return endpoint ? endpoint.url.replace(/\/$/, '') + version : '';
  }
  return { token: response.headers.get('x-subject-token') ?? '', projectId: token.project.id as string, root };
}
