import { randomUUID } from 'node:crypto';
import { ApiError, existing, media, type Route } from './api.js';
import type { Cloud, Entity, Task } from './cloud.js';
import { tag, type Markup } from './xml.js';

export const taskRoutes: Route[] = [
  {
    method: 'GET',
    path: '/task/(.+)',
    answer: ({ cloud, params: [id = ''] }) => taskView(cloud, existing(cloud.tasks.get(id))),
  },
];

/** `work` takes effect when the task ends, and fails it by throwing. The first of `entities` lists the task. */
export function startTask(cloud: Cloud, operation: string, entities: [Entity, ...Entity[]], work: () => void): Markup {
  const busy = entities.find(({ id }) => [...cloud.running].some(({ holds }) => holds.includes(id)));
  if (busy) throw new ApiError(400, 'BUSY_ENTITY', `The entity ${busy.name} is busy completing an operation.`);
  const holds = entities.map(({ id }) => id);
  const task: Task = { id: randomUUID(), operation, owner: entities[0].id, holds, status: 'queued' };
  const view = taskView(cloud, task);
  task.status = 'running';
  cloud.tasks.set(task.id, task);
  cloud.running.add(task);
  const end = (): void => {
    cloud.running.delete(task);
    try {
      work();
      task.status = 'success';
    } catch (error) {
      task.status = 'error';
      task.error = (error instanceof ApiError ? error : new ApiError(500, 'INTERNAL_SERVER_ERROR', String(error))).view;
    }
  };
  setTimeout(end, cloud.taskMs).unref();
  return view;
}

export function tasksView(cloud: Cloud, { id }: Entity): Markup | false {
  const tasks = [...cloud.running].filter(({ owner }) => owner === id).map((task) => taskView(cloud, task));
  return tasks.length > 0 && tag('Tasks', {}, tasks);
}

function taskView({ base }: Cloud, { id, operation, status, error }: Task): Markup {
  const identity = { name: 'task', id: `urn:vcloud:task:${id}`, href: `${base}/task/${id}`, type: media('task') };
  return tag('Task', { ...identity, status, operationName: operation }, error);
}
