import { randomUUID } from 'node:crypto';
import { STATUS_CODES } from 'node:http';
import { z } from 'zod';
import type { Image } from './cloud.js';
import { pageOf } from './paging.js';
import { ok, Refusal, type Call, type Reply, type Service } from './service.js';

export const glance: Service = {
  prefix: 'image',
  routes: {
    'GET /v2/images': listImages,
    'GET /v2/images/:id': (call) => ok(imageOf(call)),
    'POST /v2/images': createImage,
    'PUT /v2/images/:id/file': uploadImage,
    'DELETE /v2/images/:id': deleteImage,
  },
  errorBody: ({ status, message }) => ({
    message: `${message}<br /><br />\n\n\n`,
    code: `${status} ${STATUS_CODES[status] ?? ''}`,
    title: STATUS_CODES[status],
  }),
};

export function imagesFor({ cloud, project }: Call): Image[] {
  return cloud.images
    .all()
    .filter(({ visibility, owner }) => project.admin || visibility === 'public' || owner === project.id);
}

function listImages(call: Call): Reply {
  const filters = [...call.url.searchParams].filter(([name]) => !/^(limit|marker|sort.*)$/.test(name));
  const images = imagesFor(call).filter((image) => filters.every(([name, value]) => String(image[name]) === value));
  const { rows, next } = pageOf(call, images, 25);
  return ok({ images: rows, first: '/v2/images', ...(next && { next: `/v2/images${next.search}` }) });
}

/** Any further member is a property, such as `hw_vif_model`. */
const NewImage = z
  .object({
    name: z.string().max(255),
    visibility: z.enum(['public', 'shared', 'private']).default('shared'),
    min_disk: z.int().nonnegative().default(0),
    min_ram: z.int().nonnegative().default(0),
  })
  .catchall(z.string());

function createImage({ cloud, project, body }: Call): Reply {
  const wish = NewImage.parse(body);
  if (wish.visibility === 'public' && !project.admin) {
    throw new Refusal(403, 'You are not authorized to complete publicize_image action.');
  }
  const image = cloud.images.put({ ...wish, id: randomUUID(), owner: project.id, status: 'queued', size: null });
  return { status: 201, body: image };
}

/** Of the data, only the size is kept. */
function uploadImage(call: Call): Reply {
  const { id, status } = managed(call, 'upload_image');
  if (call.header('content-type') !== 'application/octet-stream') throw new Refusal(415, 'Unsupported Content-Type');
  if (status !== 'queued') throw new Refusal(409, `Image status transition from ${status} to saving is not allowed`);
  call.cloud.images.update(id, { status: 'active', size: Number(call.header('content-length') ?? 0) });
  return { status: 204 };
}

function deleteImage(call: Call): Reply {
  call.cloud.images.remove(managed(call, 'delete_image').id);
  return { status: 204 };
}

function imageOf(call: Call): Image {
  const image = imagesFor(call).find(({ id }) => id === call.id);
  if (!image) throw new Refusal(404, `No image found with ID ${call.id}`);
  return image;
}

function managed(call: Call, action: string): Image {
  const image = imageOf(call);
  if (call.project.admin || image.owner === call.project.id) return image;
  throw new Refusal(403, `You are not authorized to complete ${action} action.`);
}
