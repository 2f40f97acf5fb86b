import { expect } from 'chai';
import type { VimType } from '../../src/clients/vim/driver.js';
import { FEATURES, type Feature } from '../../src/clients/vim/features.js';
import { refuseUnsupported } from '../../src/clients/vim/unsupported.js';
import { isProblem } from '../../src/schemas/errors.js';
import type { Test } from './contract.js';
import { askingFor, PLAIN } from './wishes.js';

export function refusalContract(test: Test): void {
  test('refuses each feature that it lacks, naming the property and the VIM', ({ vim: { type } }) => {
    expect(() => refuseUnsupported(type, { id: 'vim', vimType: '' }, PLAIN)).not.to.throw();
    for (const feature of Object.keys(type.lacks)) expectRefusal(type, feature as Feature);
  });
}

export function expectRefusal(type: VimType, feature: Feature): void {
  expect(() => refuseUnsupported(type, { id: 'vim', vimType: '' }, askingFor(feature)), feature)
    .to.throw()
    .that.satisfies((error: unknown) => isProblem(error, 'InvalidRequest'))
    .and.has.property('message')
    .that.includes(type.title)
    .and.includes(`(${FEATURES[feature].property})`)
    .and.includes(type.lacks[feature]);
}
