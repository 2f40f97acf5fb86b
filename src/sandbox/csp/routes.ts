import { randomUUID } from 'node:crypto';
import { Refusal, type Host, type Service } from './host.js';

export interface Request {
  method: string;
  url: URL;
  header(name: string): string | undefined;
  body: Buffer;
}

export interface Reply {
  status: number;
  /** Its one member, as `module:name`. */
  body?: [name: string, value: unknown];
  cookies?: string[];
}

type Handler = (request: Request, ...segments: string[]) => Reply | Promise<Reply>;

const SERVICE = '/api/running/services/service/*';
const FILE = '/api/operational/repository/image/*/_operations';

/** `*` is one segment of the path. */
export function routes(host: Host, sessions: Set<string>): Record<string, Handler> {
  const change =
    (status: number, act: (...args: Parameters<Handler>) => unknown): Handler =>
    (...args) => {
      act(...args);
      return { status };
    };
  const session = (request: Request): string => {
    const id = /(?:^|; )session=([\w-]+)/.exec(request.header('cookie') ?? '')?.[1] ?? '';
    if (!sessions.has(id)) throw new Refusal(401, 'access denied');
    return id;
  };

  return {
    'GET /api/running/pnics': () => ok('pnic:pnics', { pnic: host.pnics.map((name) => ({ name })) }),

    'GET /api/running/services': ({ url }) => {
      const service = [...host.services.values()].map((one) => shown(one, url));
      return service.length > 0 ? ok('vsb:services', { service }) : { status: 204 };
    },
    'POST /api/running/services': change(201, (request) => host.create(jsonOf(request))),
    [`GET ${SERVICE}`]: ({ url }, name) => ok('vsb:service', shown(host.service(name), url)),
    [`PATCH ${SERVICE}`]: change(204, (request, name) => host.patch(name, jsonOf(request))),
    [`DELETE ${SERVICE}`]: change(204, (_, name) => host.remove(name)),
    [`POST ${SERVICE}/vnics`]: change(201, (request, name) => host.addVnic(name, jsonOf(request))),
    [`DELETE ${SERVICE}/vnics/vnic/*`]: change(204, (_, name, nic) => host.removeVnic(name, Number(nic))),

    'POST /api/operational/repository/_operations/get_images': () =>
      ok('question_xml:output', { image: [...host.files.keys()].map((name) => ({ name })) }),
    [`POST ${FILE}/get_image`]: (_, name) => {
      if (!host.files.has(name)) throw new Refusal(404, 'uri keypath not found');
      return ok('question_xml:output', { name });
    },
    [`POST ${FILE}/delete_image`]: change(204, (_, name) => host.removeFile(name)),

    'POST /api/login': () => {
      const id = randomUUID();
      sessions.add(id);
      return { status: 200, cookies: ['locale=en; Path=/', `session=${id}; Path=/; HttpOnly`] };
    },
    'POST /api/logout': change(200, (request) => sessions.delete(session(request))),
    'POST /api/uploadfile': async (request) => {
      session(request);
      const headers = { 'content-type': request.header('content-type') ?? '' };
      const file = (await new Response(new Uint8Array(request.body), { headers }).formData()).get('file');
      if (!file || typeof file === 'string') throw new Refusal(400, 'The form has no file');
      host.files.set(file.name, Buffer.from(await file.arrayBuffer()));
      return { status: 200 };
    },
  };
}

function ok(name: string, value: unknown): Reply {
  return { status: 200, body: [name, value] };
}

function shown(service: Service, url: URL): object {
  const deep = url.searchParams.has('deep');
  const vnic = service.vnics.vnic.map((one) => (deep ? { ...one, vlan: one.vlan?.toString() } : { nic: one.nic }));
  return { ...service, disk_size: service.disk_size.toFixed(1), vnics: vnic.length > 0 ? { vnic } : undefined };
}

function jsonOf(request: Request): unknown {
  if (!/^application\/(vnd\.yang\.data\+)?json/.test(request.header('content-type') ?? '')) {
    throw new Refusal(415, 'Unsupported media type');
  }
  return JSON.parse(request.body.toString());
}
