import { createReadStream, existsSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { Client, Connection } from '@temporalio/client';
import { MongoClient } from 'mongodb';
import type { Violation } from '../journal.js';
import type { Stage } from '../stage.js';

/** Searches every log, history, document and notification for each secret of the run. */
export async function checkSecrets({ cluster, world, secrets, journal }: Stage): Promise<Violation[]> {
  const found = new Set<string>();
  const search = async (place: string, texts: AsyncIterable<string> | string[]) => {
    let count = 0;
    for await (const text of texts) {
      count++;
      for (const name of secrets.foundIn(text)) found.add(`${place} holds ${name}.`);
    }
    journal.note(`${place}: ${count} entries searched`);
    return count;
  };

  for (const { name, logFile } of cluster.members.filter((member) => existsSync(member.logFile)))
    await search(`The log of ${name}`, createInterface({ input: createReadStream(logFile) }));
  for (const { name, received } of world.subscribers)
    await search(`A notification to ${name}`, [JSON.stringify(received)]);
  const counts = [
    await search('A history', histories(cluster.temporalAddress)),
    await search('The database', documents(cluster.mongo.uri)),
  ];
  if (counts.includes(0)) throw new Error('There was no history or no document to search for secrets.');
  return [...found].map((detail) => ({ rule: 'secret', detail }));
}

async function* histories(address: string): AsyncIterable<string> {
  const connection = await Connection.connect({ address });
  try {
    const { workflow } = new Client({ connection });
    for await (const { workflowId, runId } of workflow.list())
      yield textsIn(await workflow.getHandle(workflowId, runId).fetchHistory()).join('\n');
  } finally {
    await connection.close();
  }
}

function textsIn(value: unknown): string[] {
  if (value instanceof Uint8Array) return [Buffer.from(value).toString('latin1')];
  if (typeof value === 'string') return [value];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(textsIn) : [];
}

/** The oplog also has what was stored only for a while. */
async function* documents(uri: string): AsyncIterable<string> {
  const client = new MongoClient(uri);
  try {
    for (const collection of [...(await client.db('vnfm').collections()), client.db('local').collection('oplog.rs')])
      for await (const bytes of collection.find({}, { raw: true })) yield textsIn(bytes).join('\n');
  } finally {
    await client.close();
  }
}
