// Many instances, made by copying one in MongoDB: to instantiate 50,000 would take hours.
import { randomUUID } from 'node:crypto';
import type { Db } from 'mongodb';
import type { Rig } from './rig.js';
import { instantiation, VNFD_ID, vnfPackage } from './vnf.js';

const BATCH = 1000;

export interface Copy {
  index: number;
  id: string;
  name: string;
  time: Date;
}

/** A server with a database of its own, which holds `count` instantiated VNFs of one VM. */
export async function serveEstate(rig: Rig, site: string, count: number) {
  const server = await rig.serve({ site });
  const { api, db } = server;
  await api.onboard(await vnfPackage([1]));
  await api.run(await api.create(VNFD_ID), 'instantiate', instantiation((await rig.sandbox()).connection, 1));
  return { ...server, count, copies: await copyInstance(db, count) };
}

/** Copies the one instance, with its resources and its occurrence, until there are `count`. `more` is by collection. */
export async function copyInstance(db: Db, count: number, more: Record<string, (copy: Copy) => object> = {}) {
  const [[instance], resources, [searchable], [occurrence]] = await Promise.all(
    ['instances', 'resources', 'searchables', 'occurrences'].map((name) => db.collection<any>(name).find().toArray()),
  );
  const makers: typeof more = {
    instances: ({ id, name, time }) => ({ ...instance, _id: id, vnfInstanceName: name, createdAt: time }),
    resources: ({ id }) => resources.map((one) => ({ ...one, _id: `${id}/${one.spec.uid}`, instanceId: id })),
    searchables: ({ id, time }) => ({ ...searchable, _id: id, createdAt: time }),
    occurrences: ({ id, time }) => ({
      ...occurrence,
      ...{ _id: randomUUID(), vnfInstanceId: id, startTime: time, stateEnteredTime: time },
    }),
    ...more,
  };
  const copies = Array.from({ length: count - 1 }, (_, offset): Copy => {
    const index = offset + 1;
    return { index, id: randomUUID(), name: `site-${index}-web`, time: new Date(Date.now() - (count - index) * 1000) };
  });
  for (let start = 0; start < copies.length; start += BATCH) {
    const batch = copies.slice(start, start + BATCH);
    await Promise.all(
      Object.entries(makers).map(([name, make]) => db.collection(name).insertMany(batch.flatMap(make))),
    );
  }
  return copies;
}
