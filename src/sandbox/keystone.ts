import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import type { Cloud, Project } from './cloud.js';
import { REGION } from './seeds.js';
import { keystoneError, ok, Refusal, type OpenCall, type Reply, type Service } from './service.js';

export const keystone: Service = {
  prefix: 'identity',
  open: {
    'GET /v3': () => ok({ version: { id: 'v3.14', status: 'stable' } }),
    'POST /v3/auth/tokens': logIn,
  },
  routes: {},
  errorBody: keystoneError,
};

export function authenticate(cloud: Cloud, tokenId: string | undefined): Project {
  const token = cloud.tokens.get(tokenId ?? '');
  const project = token && token.expires > Date.now() ? cloud.projects.get(token.projectId) : undefined;
  if (!project) throw unauthorized();
  return project;
}

const DOMAIN = { id: 'default', name: 'Default' };

const Named = z.object({ id: z.string().optional(), name: z.string().optional() });
const InDomain = Named.extend({ domain: Named.optional() });
const Login = z.object({
  auth: z.union([
    z.object({
      identity: z.object({ password: z.object({ user: InDomain.extend({ password: z.string() }) }) }),
      scope: z.object({ project: InDomain }),
    }),
    z.object({
      identity: z.object({ application_credential: z.object({ id: z.string(), secret: z.string() }) }),
      scope: z.undefined().optional(),
    }),
  ]),
});

/** Each user has one application credential, with the user's own id and password. `admin` may enter any project. */
function projectOf(cloud: Cloud, auth: z.infer<typeof Login>['auth']): Project | undefined {
  const projects = cloud.projects.all();
  if ('application_credential' in auth.identity) {
    const { id, secret } = auth.identity.application_credential;
    return projects.find(({ userId }) => userId === id && secret === cloud.settings.password);
  }
  const { user } = auth.identity.password;
  const home = projects.find(({ userId, name }) => refersTo(user, userId, name));
  if (!home || user.password !== cloud.settings.password) return undefined;
  return projects.find(
    (project) =>
      (project.id === home.id || home.admin) && refersTo(auth.scope?.project ?? {}, project.id, project.name),
  );
}

function logIn({ cloud, body, url }: OpenCall): Reply {
  const project = projectOf(cloud, Login.parse(body).auth);
  if (!project) throw unauthorized();

  const now = Date.now();
  for (const { id, expires } of cloud.tokens.all()) if (expires <= now) cloud.tokens.remove(id);
  const expires = now + cloud.settings.tokenSeconds * 1000;
  const { id } = cloud.tokens.put({ id: randomBytes(24).toString('base64url'), projectId: project.id, expires });
  const token = {
    methods: ['password'],
    issued_at: new Date(now).toISOString().replace('Z', '000Z'),
    expires_at: new Date(expires).toISOString().replace('Z', '000Z'),
    user: { id: project.userId, name: project.name, domain: DOMAIN },
    project: { id: project.id, name: project.name, domain: DOMAIN },
    roles: [...(project.admin ? ['admin'] : []), 'member', 'reader'].map((name) => ({ id: name, name })),
    catalog: catalog(cloud, url.origin, project),
  };
  return { status: 201, headers: { 'x-subject-token': id }, body: { token } };
}

function refersTo(wish: z.infer<typeof InDomain>, id: string, name: string): boolean {
  if (wish.id !== undefined) return wish.id === id;
  if (!wish.domain) throw new Refusal(400, 'Invalid input: a name needs a domain.');
  // Keystone's database compares names without regard to case.
  return wish.name === name && (wish.domain.id ?? wish.domain.name?.toLowerCase()) === DOMAIN.id;
}

function catalog(cloud: Cloud, origin: string, project: Project): unknown[] {
  const services = [
    { type: 'identity', name: 'keystone', path: '/identity/v3' },
    { type: 'compute', name: 'nova', path: '/compute/v2.1' },
    { type: 'network', name: 'neutron', path: '/network' },
    { type: 'image', name: 'glance', path: '/image' },
    ...(cloud.settings.cinder ? [{ type: 'volumev3', name: 'cinderv3', path: `/volume/v3/${project.id}` }] : []),
  ];
  return services.map(({ type, name, path }) => ({
    id: name,
    type,
    name,
    endpoints: ['public', 'internal'].map((kind) => ({
      id: `${name}-${kind}`,
      interface: kind,
      region: REGION,
      region_id: REGION,
      url: origin + path,
    })),
  }));
}

function unauthorized(): Refusal {
  return new Refusal(401, 'The request you have made requires authentication.');
}
