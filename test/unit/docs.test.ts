import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { expect } from 'chai';
import { Settings } from '../../src/schemas/settings.js';

const ROOT = new URL('../../', import.meta.url);
const read = (page: string) => readFileSync(new URL(page, ROOT), 'utf8');
const PAGES = readdirSync(new URL('docs', ROOT))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);

describe('the documentation', () => {
  it('explains every setting', () => {
    const page = read('docs/settings.md');
    const has = (...names: string[]) => names.every((name) => page.includes(`\`${name}\``));
    const explained = (key: string) => has(key) || has(key.replace(/\w+$/, '*'), key.split('.').pop()!);
    expect(Object.keys(Settings.shape).filter((key) => !explained(key))).to.deep.equal([]);
  });

  it('lists every page in the README, and links only to files that exist', () => {
    expect(PAGES.filter((page) => !read('README.md').includes(`(${page})`))).to.deep.equal([]);
    const broken = ['README.md', ...PAGES].flatMap((page) =>
      [...read(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)]
        .map(([, path]) => new URL(path, new URL(page, ROOT)))
        .filter((url) => !existsSync(url)),
    );
    expect(broken.map(String)).to.deep.equal([]);
  });
});
