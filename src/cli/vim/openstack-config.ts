/** OpenStack's own client configuration, as a VIM connection. */
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { load, YAMLException } from 'js-yaml';
import { mergePatch } from '../../planning/modification.js';
import { listOf, Problem } from '../../schemas/errors.js';
import type { KeyValuePairs } from '../../schemas/parse.js';
import { readTextFile } from '../secret.js';
import { AS_TYPED, isMapping, lineOf } from '../yaml.js';

export interface Details {
  vimType?: string;
  interfaceInfo?: KeyValuePairs;
  accessInfo?: KeyValuePairs;
}

/** By our name, OpenStack's: an option of `clouds.yaml`, or in upper case after `OS_`. */
const ACCESS = {
  username: ['username'],
  password: ['password'],
  project: ['project_name', 'tenant_name'],
  projectId: ['project_id', 'tenant_id'],
  userDomain: ['user_domain_name', 'domain_name'],
  userDomainId: ['user_domain_id', 'domain_id'],
  projectDomain: ['project_domain_name', 'domain_name'],
  projectDomainId: ['project_domain_id', 'domain_id'],
  region: ['region_name'],
  applicationCredentialId: ['application_credential_id'],
  applicationCredentialSecret: ['application_credential_secret'],
};

export function fromEnvironment(env: NodeJS.ProcessEnv): Promise<Details> {
  if (env.OS_CLOUD && !env.OS_AUTH_URL) return fromCloudsYaml(env.OS_CLOUD, undefined, env);
  if (env.OS_AUTH_URL) return detailsOf((option) => env[`OS_${option.toUpperCase()}`]);
  throw new Problem(
    'InvalidSetup',
    'OS_AUTH_URL is not set. Source your openrc file, or give --cloud NAME or --file FILE.',
  );
}

/** A `secure.yaml` beside the file is merged in, as OpenStack's clients do. */
export async function fromCloudsYaml(
  name: string,
  given: string | undefined,
  env: NodeJS.ProcessEnv,
): Promise<Details> {
  const folders = ['.', join(env.XDG_CONFIG_HOME || join(homedir(), '.config'), 'openstack'), '/etc/openstack'];
  const usual = folders.flatMap((folder) => ['clouds.yaml', 'clouds.yml'].map((file) => join(folder, file)));
  const file = given ?? (env.OS_CLIENT_CONFIG_FILE || usual.find((path) => existsSync(path)));
  if (file === undefined)
    throw new Problem('InvalidSetup', `There is no clouds.yaml in ${listOf(folders)}. Give --clouds-file.`);
  const secure = join(dirname(file), 'secure.yaml');
  const merged = mergePatch(
    await readYaml(file, '--clouds-file'),
    existsSync(secure) ? await readYaml(secure, '--clouds-file') : {},
  );
  const { clouds = {} } = merged as {
    clouds?: Record<string, (KeyValuePairs & { auth?: KeyValuePairs }) | null> | null;
  };
  const cloud = clouds && Object.hasOwn(clouds, name) ? clouds[name] : undefined;
  if (!cloud)
    throw new Problem(
      'InvalidSetup',
      `${file} has no cloud "${name}". Give one of: ${listOf(Object.keys(clouds ?? {}))}.`,
    );
  return detailsOf((option) => cloud.auth?.[option] ?? cloud[option]);
}

/** JSON is YAML too. */
export async function readYaml(file: string, flag: string): Promise<KeyValuePairs> {
  const refuse = (cause: string): Problem => new Problem('InvalidSetup', `${file} ${cause}. Correct it, or ${flag}.`);
  let content: unknown;
  try {
    content = load(await readTextFile(file, flag), { schema: AS_TYPED });
  } catch (error) {
    throw error instanceof YAMLException ? refuse(`is not valid YAML or JSON at line ${lineOf(error)}`) : error;
  }
  if (!isMapping(content)) throw refuse('holds no mapping');
  return content;
}

async function detailsOf(read: (option: string) => unknown): Promise<Details> {
  const first = (options: string[]): string | undefined =>
    options.map(read).find((value): value is string => typeof value === 'string' && value !== '');
  const caFile = first(['cacert']);
  const unverified = /^(false|no)$/i.test(first(['verify']) ?? '') || /^(true|yes|1)$/i.test(first(['insecure']) ?? '');
  return {
    vimType: 'OPENSTACK_V3',
    interfaceInfo: {
      endpoint: first(['auth_url']),
      interface: first(['interface', 'endpoint_type']),
      trustedCertificates: caFile && (await readTextFile(caFile, 'cacert')),
      skipCertificateVerification: unverified || undefined,
    },
    accessInfo: Object.fromEntries(Object.entries(ACCESS).map(([ours, theirs]) => [ours, first(theirs)])),
  };
}
