import { withoutSecrets } from '../../schemas/secrets.js';
import { Settings } from '../../schemas/settings.js';
import { isSecretSetting, loadSettings } from '../load-settings.js';
import type { ServerFlags } from '../server/launch.js';
import { table } from '../table.js';

const BACKENDS = ['MONGODB_URI', 'TEMPORAL_ADDRESS'];

/** Prints what `vnfm serve` would run with here, and where each value comes from. */
export function printConfig({ data, config, json }: ServerFlags & { json?: boolean }): void {
  const { settings, warnings, origins } = loadSettings({ file: config, env: process.env, flags: { 'data.dir': data } });
  for (const warning of warnings) console.error(`Warning: ${warning}`);
  const entries = [
    ...(Object.keys(Settings.shape) as (keyof Settings)[]).map((key) => {
      const value: unknown = settings[key];
      return {
        key,
        value: value !== undefined && isSecretSetting(key) ? '********' : shown(value),
        origin: origins[key] ?? 'default',
      };
    }),
    ...BACKENDS.map((key) => ({
      key,
      value: shown(process.env[key] || undefined),
      origin: process.env[key] ? 'the environment' : 'embedded',
    })),
  ];
  const text = (value: unknown): string =>
    typeof value === 'string' ? value : Array.isArray(value) ? value.join() : JSON.stringify(value);
  const rows = entries.map(({ key, value, origin }) => [key, value === undefined ? undefined : text(value), origin]);
  console.log(json ? JSON.stringify(entries, null, 2) : table(['Setting', 'Value', 'From'], rows).join('\n'));
}

/** A URL may hold a secret before its @, or in its query. */
function shown(value: unknown): unknown {
  return typeof value === 'string' && value.includes('://')
    ? withoutSecrets(value).replace(/\?.+/, '?********')
    : withoutSecrets(value);
}
