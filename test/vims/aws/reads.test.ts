import { expect } from 'chai';
import { createWithToken } from '../../../src/clients/vim/aws/create-once.js';
import { Ec2 } from '../../../src/clients/vim/aws/ec2.js';
import { ANY_INSTANCE, INSTANCE } from '../../../src/clients/vim/aws/kinds.js';
import { Waiter } from '../../../src/clients/vim/waiter.js';
import { refused, signal } from '../../contract/bench.js';

describe('Reading EC2 instances', () => {
  /** Shows these instances, and sends nothing. */
  function showing(...Instances: object[]): Ec2 {
    const ec2 = new Ec2({} as any, {} as any, 1, new Waiter(0.1));
    ec2.call = async () => ({ Reservations: [{ Instances }] }) as any;
    return ec2;
  }

  it('names a new instance that EC2 does not show', async () => {
    let made = 0;
    const create = async () => ({ id: `i-${++made}` });
    const creating = createWithToken(showing(), ANY_INSTANCE, { owner: 'vnf', uid: 'vm' }, create, signal);
    await refused(creating, 'Unavailable', /^EC2 made the instance i-2, but does not show it yet\.$/);
  });

  it('shows a terminated one only to the read that asks for it, though the reads fall together', async () => {
    const ec2 = showing({ InstanceId: 'i-1', State: { Name: 'terminated' } });
    const rows = await Promise.all([INSTANCE, ANY_INSTANCE].map((kind) => ec2.get(kind, 'i-1', signal)));
    expect(rows.map((row) => row?.id)).to.deep.equal([undefined, 'i-1']);
  });
});
