/** A VNF's inputs, from flags, files, variables and prompts. */
import { Problem } from '../../schemas/errors.js';
import type { KeyValuePairs } from '../../schemas/parse.js';
import { withoutSecrets } from '../../schemas/secrets.js';
import { warn } from '../output.js';
import { askSecret } from '../secret.js';
import { readParamFile } from './param-file.js';

export interface ParamFlags {
  param?: string[];
  paramFile?: string[];
  secretParam?: string[];
}

/** A flag beats a file, and a later file an earlier one. */
export async function paramsOf({ param = [], paramFile = [], secretParam = [] }: ParamFlags): Promise<KeyValuePairs> {
  const entries: [string, unknown][] = [];
  for (const file of paramFile) entries.push(...Object.entries(await readParamFile(file)));
  entries.push(...Object.entries(inputsOf(param)));
  for (const key of secretParam) entries.push([key, await secretOf(key)]);
  return Object.fromEntries(entries);
}

/** A value is text, which the reader takes as a number or boolean where it needs one, unless it is a list or map. */
export function inputsOf(params: string[], flag = '--param'): KeyValuePairs {
  return Object.fromEntries(
    params.map((param): [string, unknown] => {
      const [key, value] = pairOf(param, flag, 'KEY=VALUE');
      try {
        return [key, /^\s*[[{]/.test(value) ? JSON.parse(value) : value];
      } catch {
        const cure = `Write it as JSON, such as ${flag} '${key}=["a","b"]'.`;
        throw new Problem(
          'InvalidRequest',
          `The value of ${flag} ${key} starts as a list or map but is not one. ${cure}`,
        );
      }
    }),
  );
}

export function pairOf(text: string, flag: string, form: string): [string, string] {
  const [, key, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (key !== undefined && value !== undefined) return [key.trim(), value];
  throw new Problem('InvalidRequest', `${flag} "${text}" is not of the form ${form}. Write it so.`);
}

async function secretOf(key: string): Promise<string> {
  if (key.includes('='))
    throw new Problem('InvalidRequest', '--secret-param takes only the name of an input. Leave its value out.');
  if (Object.hasOwn(withoutSecrets({ [key]: '' }), key))
    warn([`The server knows a secret by its name, such as ${key}_SECRET, and will show ${key} to whoever may read.`]);
  const secret = process.env[key] || (await askSecret(`Value of ${key}`));
  if (secret) return secret;
  throw new Problem('InvalidRequest', `The input ${key} has no value. Set the variable ${key}, or use --param-file.`);
}
