import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { assignment, Desk } from '../../support/agent.js';
import { vnfm } from '../../support/server-process.js';

describe('vnfm agent', () => {
  it('logs in, pulls and posts over HTTP, outlasts a refusal, and loads neither Temporal nor MongoDB', async () => {
    const desk = new Desk();
    const tasks: any = { sync: desk.sync, reports: desk.report, vim_states: desk.vimStates };
    let admits = false;
    const server = createServer(async (request, response) => {
      const [body, { authorization }] = [await text(request), request.headers];
      const task = tasks[request.url!.replace('/vnfmon/v1/agents/edge/', '')];
      if (admits && request.url === '/oauth2/token' && authorization === `Basic ${btoa('edge:hush-hush')}`) {
        response.end(JSON.stringify({ access_token: 'good', expires_in: 600 }));
      } else if (task && authorization === 'Bearer good') {
        response.end(JSON.stringify(await task.call(desk, JSON.parse(body))));
      } else response.writeHead(401).end();
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const { port } = server.address() as any;
    desk.vim.set('vnf', { 'vm-0': 'down' });
    const tcp = desk.assign(assignment('TCP', { port }));
    const vim = desk.assign(assignment('VIM_STATE', {}, { vnfInstanceId: 'vnf' }));

    const listModules = `import { createRequire } from 'node:module';
      process.on('exit', () => console.log(Object.keys(createRequire('/').cache).filter((path) => /net-snmp|temporalio|mongodb/.test(path.split('node_modules').at(-1))).join()));`;
    const agent = vnfm(['agent', '--name', 'edge', '--url', `http://127.0.0.1:${port}/`], {
      VNFM_AGENT_SECRET: 'hush-hush',
      NODE_OPTIONS: `--import=data:text/javascript;base64,${btoa(listModules)}`,
    });
    try {
      await agent.printed(/Check the client id and secret/);
      admits = true;
      await Promise.all([tcp.turns(true), vim.turns(false)]);
    } finally {
      await agent.stop();
      server.close().closeAllConnections();
    }
    expect(await agent.exited).to.equal(0);
    expect(agent.output()).to.include('net-snmp');
    expect(agent.output()).not.to.match(/hush-hush|Warning|node_modules\/(@temporalio|mongodb)/);
  });

  it('says where its secret belongs', async () => {
    const agent = vnfm(['agent', '--name', 'edge', '--url', 'http://127.0.0.1:8250']);
    expect(await agent.exited).to.equal(1);
    expect(agent.output()).to.include('VNFM_AGENT_SECRET');
  });
});
