import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** What each folder of `src/` may import: `code` freely, `types` with `import type`. See docs/architecture.md. */
const layers = {
  schemas: {},
  vnfd: { code: ['schemas'] },
  planning: { code: ['schemas', 'vnfd'] },
  store: { code: ['schemas'], types: ['vnfd', 'planning'] },
  clients: { code: ['schemas', 'vnfd', 'planning', 'store'] },
  activities: { code: ['schemas', 'vnfd', 'planning', 'store', 'clients'], types: ['workflows'] },
  workflows: { types: ['schemas', 'activities'] },
  lifecycle: {
    code: ['schemas', 'vnfd', 'planning', 'store', 'clients', 'activities/final-target', 'workflows/names'],
    types: ['workflows'],
  },
  monitoring: {
    code: ['schemas', 'vnfd', 'planning', 'store', 'clients', 'lifecycle', 'workflows/names'],
    types: ['workflows'],
  },
  api: { code: ['schemas', 'store', 'lifecycle', 'monitoring', 'clients/nfvo'] },
  sandbox: {},
};
const folders = [...Object.keys(layers), 'cli'];

const banned = {
  planning: { regex: '^(node:(?!crypto$|util$)|mongodb|undici|@temporalio/)', message: 'Planning does no I/O.' },
  clients: { regex: '^@temporalio/', message: 'Clients know nothing of Temporal.' },
  workflows: { regex: '^(?!\\.|@temporalio/(workflow|common)$)', message: 'Workflows run in a deterministic sandbox.' },
};

function importRules(folder, { code = [], types = [] }) {
  const allowed = code.map((path) => `(?!${path}[/.])`).join('');
  const patterns = folders
    .filter((other) => other !== folder)
    .map((other) => ({
      regex: `^(\\.\\./)+${allowed}${other}/`,
      allowTypeImports: types.includes(other),
      message: `${folder}/ may not import ${types.includes(other) ? 'more than types from ' : ''}${other}/.`,
    }));
  if (banned[folder]) patterns.push(banned[folder]);
  return {
    files: [`src/${folder}/**`],
    rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] },
  };
}

export default defineConfig(
  { ignores: ['dist', '.vnfm', '.vnfm-demo', '.cache'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.ts', 'console/**/*.{ts,tsx}'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true, argsIgnorePattern: '^_' }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
  Object.entries(layers).map(([folder, rules]) => importRules(folder, rules)),
  {
    files: ['src/planning/**'],
    rules: { 'no-restricted-globals': ['error', { name: 'Date', message: 'Planning has no clock.' }] },
  },
  {
    files: ['console/**'],
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [{ regex: '/src/', message: 'The console knows only the REST API.' }] },
      ],
      'no-restricted-syntax': [
        'error',
        { selector: 'JSXAttribute[name.name="dangerouslySetInnerHTML"]', message: 'Users’ text stays text.' },
      ],
    },
  },
  {
    files: ['{test,bench,chaos}/**/*.ts'],
    extends: [tseslint.configs.recommended],
    languageOptions: { globals: globals.mocha },
    rules: {
      '@typescript-eslint/no-explicit-any': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
    },
  },
);
