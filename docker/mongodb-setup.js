// For mongosh: forms the replica set, and gives the VNF manager a user for its own database. It may be run again.
/* global connect */
const { MEMBERS, ROOT_PASSWORD, VNFM_PASSWORD } = process.env;
const hosts = MEMBERS.split(',');
const root = `mongodb://root:${encodeURIComponent(ROOT_PASSWORD)}@`;

const first = connect(`${root}${hosts[0]}/admin?directConnection=true`);
try {
  first.adminCommand({ replSetInitiate: { _id: 'vnfm', members: hosts.map((host, _id) => ({ _id, host })) } });
} catch (error) {
  if (error.codeName !== 'AlreadyInitialized') throw error;
}

// This waits for the election.
const vnfm = connect(`${root}${MEMBERS}/vnfm?authSource=admin&replicaSet=vnfm&serverSelectionTimeoutMS=120000`);
const user = { pwd: VNFM_PASSWORD, roles: ['readWrite'] };
if (vnfm.getUser('vnfm')) vnfm.updateUser('vnfm', user);
else vnfm.createUser({ user: 'vnfm', ...user });
