import { expect } from 'chai';
import { z } from 'zod';
import { Id, oneOrMany, parse } from '../../src/schemas/parse.js';

describe('parsing outside data', () => {
  const Body = z.object({ steps: z.int().optional(), ids: oneOrMany(z.array(Id)).optional() });
  const parsing = (body: object) => () => parse(Body, body, 'request');

  it('gives the limit of a whole number as a value, and not as a length', () => {
    expect(parsing({ steps: 1e20 })).to.throw('steps must be at most 9007199254740991.');
    expect(parsing({ steps: -1e20 })).to.throw('steps must be at least -9007199254740991.');
  });

  it('gives the limit of a text as a length', () => {
    expect(parsing({ ids: ['x'.repeat(1025)] })).to.throw('ids[0] may be at most 1024 long.');
    expect(parsing({ ids: [''] })).to.throw('ids[0] must not be empty.');
  });

  it('takes a single string for an array', () => {
    expect(parsing({ ids: 'a' })()).to.deep.equal({ ids: ['a'] });
  });
});
