import { STATUS_CODES } from 'node:http';
import { pageOf } from './paging.js';
import { IMAGES } from './seeds.js';
import { ok, Refusal, type Call, type Reply, type Service } from './service.js';

export const glance: Service = {
  prefix: 'image',
  routes: { 'GET /v2/images': listImages, 'GET /v2/images/:id': showImage },
  errorBody: ({ status, message }) => ({
    message: `${message}<br /><br />\n\n\n`,
    code: `${status} ${STATUS_CODES[status] ?? ''}`,
    title: STATUS_CODES[status],
  }),
};

function listImages(call: Call): Reply {
  const filters = [...call.url.searchParams].filter(([name]) => !/^(limit|marker|sort.*)$/.test(name));
  const images = IMAGES.filter((image: Record<string, unknown>) =>
    filters.every(([name, value]) => String(image[name]) === value),
  );
  const { rows, next } = pageOf(call, images, 25);
  return ok({ images: rows, first: '/v2/images', ...(next && { next: `/v2/images${next.search}` }) });
}

function showImage({ id }: Call): Reply {
  const image = IMAGES.find((candidate) => candidate.id === id);
  if (!image) throw new Refusal(404, `No image found with ID ${id}`);
  return ok(image);
}
