import { MongoClient, type Document } from 'mongodb';
import { findBinary } from '../../src/cli/embedded/binary.js';
import { MONGODB } from '../../src/cli/embedded/mongodb.js';
import { claimPort } from '../../src/cli/embedded/ports.js';
import { within } from '../patience.js';
import { Member, type Site } from './member.js';

export interface ReplicaSet {
  uri: string;
  members: Member[];
  start(): Promise<void>;
  /** Waits for one among the members, or among all but one. */
  primary(except?: Member): Promise<Member>;
}

const NAME = 'chaos';

export async function replicaSet(site: Site): Promise<ReplicaSet> {
  const binary = await findBinary(MONGODB, { report: (line) => site.journal.tell(line) });
  const ports = await Promise.all([1, 2, 3].map(async () => (await claimPort()).port));
  const hosts = ports.map((port) => `127.0.0.1:${port}`);
  const members = ports.map((port, index) => {
    const args = [
      ...['--dbpath', '.', '--bind_ip', '127.0.0.1', '--port', `${port}`, '--nounixsocket', '--quiet'],
      ...['--replSet', NAME, '--oplogSize', '2048', '--wiredTigerCacheSizeGB', '0.25'],
      ...['--networkMessageCompressors', 'disabled', '--setParameter', 'diagnosticDataCollectionEnabled=false'],
      ...(binary.major < 7 ? ['--enableFreeMonitoring', 'off'] : []),
    ];
    const isReady = async () => {
      const hello = await ask(hosts[index]!, { hello: 1 });
      return Boolean(hello.isWritablePrimary || hello.secondary || !initiated);
    };
    return new Member({ name: `mongodb-${index + 1}`, command: binary.path, args, env: process.env, isReady }, site);
  });
  let initiated = false;

  async function primary(except?: Member): Promise<Member> {
    const asked = async (member: Member, index: number) => {
      if (member !== except && (await ask(hosts[index]!, { hello: 1 })).isWritablePrimary) return member;
      throw new Error('It is not the primary.');
    };
    const found = await within(site.patience, () => Promise.any(members.map(asked)).catch(() => undefined));
    if (!found) throw new Error('MongoDB elected no primary.');
    return found;
  }

  async function start(): Promise<void> {
    await Promise.all(members.map((member) => member.start()));
    const config = {
      _id: NAME,
      members: hosts.map((host, _id) => ({ _id, host })),
      settings: { electionTimeoutMillis: 5000 },
    };
    await ask(hosts[0]!, { replSetInitiate: config }, site.patience * 1000);
    initiated = true;
    await primary();
  }

  return { uri: `mongodb://${hosts.join()}/?replicaSet=${NAME}`, members, start, primary };
}

async function ask(host: string, command: Document, socketTimeoutMS = 5000): Promise<Document> {
  const client = new MongoClient(`mongodb://${host}`, {
    directConnection: true,
    serverSelectionTimeoutMS: 2000,
    connectTimeoutMS: 5000,
    socketTimeoutMS,
  });
  try {
    return await client.db('admin').command(command);
  } finally {
    await client.close();
  }
}
