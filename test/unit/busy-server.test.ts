import { expect } from 'chai';
import { migrateAll } from '../../src/cli/agent-migration.js';
import { Progress } from '../../src/cli/op/progress.js';
import { watch } from '../../src/cli/op/watch.js';
import { DEFAULT_URL, Remote } from '../../src/cli/remote.js';
import { AuthenticatedHttp } from '../../src/clients/http/authenticated.js';
import type { HttpRequest, HttpResponse } from '../../src/clients/http/http.js';
import { messageOf, Problem } from '../../src/schemas/errors.js';

const FLAGS = { url: DEFAULT_URL };
const BUSY = 'The server is overloaded.';
const COMPLETED = { operationState: 'COMPLETED', startTime: new Date().toISOString() };

function answer(status: number, json: object, more: Record<string, string> = {}): HttpResponse {
  const all: Record<string, string> = { version: '1.3.0', ...more };
  const retryAfterSeconds = status === 503 ? 0.5 : undefined;
  return {
    status,
    json,
    text: JSON.stringify(json),
    header: (name) => all[name],
    headers: () => [],
    retryAfterSeconds,
  };
}

describe('a command whose server is busy', () => {
  const real = Object.getOwnPropertyDescriptor(AuthenticatedHttp.prototype, 'send')!;
  const { log } = console;
  const serve = (respond: (request: HttpRequest) => HttpResponse) => {
    AuthenticatedHttp.prototype.send = (request) => Promise.resolve(request).then(respond);
  };
  afterEach(() => Object.defineProperty(AuthenticatedHttp.prototype, 'send', real));

  /** Watches an operation whose first reading ends as `first` does. */
  async function watchAfter(first: () => HttpResponse) {
    const times: number[] = [];
    serve(() => (times.push(Date.now()) === 1 ? first() : answer(200, COMPLETED)));
    let text = '';
    const stream = { write: (part: string) => (text += part) } as unknown as NodeJS.WriteStream;
    await Remote.use(FLAGS, (remote) => watch(remote, 'op', new Progress(stream, '')));
    return { text, pauseMs: times[1]! - times[0]! };
  }

  it('gives the reason while it watches, and waits as long as it is asked to', async () => {
    const { text, pauseMs } = await watchAfter(() => answer(503, { detail: BUSY }));
    expect(text).to.equal(`${BUSY} Waiting for it.\nCOMPLETED\n`);
    expect(pauseMs).to.be.at.least(490);
  });

  it('tells that from a server that does not answer', async () => {
    const { text } = await watchAfter(() => {
      throw new Problem('Unavailable', 'The connection was refused.');
    });
    expect(text).to.equal('The server does not answer. Waiting for it.\nCOMPLETED\n');
  });

  it('does not call a move refused that was accepted', async () => {
    serve(({ method, url }) => {
      if (url.includes('/agents/'))
        return answer(200, { id: url.split('/').pop(), state: 'ALIVE', vnfInstanceIds: ['vnf1'] });
      return method === 'POST' ? answer(202, {}, { location: '/occs/op1' }) : answer(503, { detail: BUSY });
    });
    const lines: string[] = [];
    console.log = (line: string) => lines.push(line);
    const failure = await Remote.use(FLAGS, (remote) => {
      remote.list = () => Promise.resolve([]);
      return migrateAll(remote, FLAGS, 'edge-1', 'edge-2');
    })
      .catch(messageOf)
      .finally(() => (console.log = log));
    expect(lines).to.have.length(1);
    expect(lines[0]).to.include(`accepted  ${BUSY}  See: vnfm op show op1`);
    expect(failure).to.include('0 of 1 VNFs were moved');
  });
});
