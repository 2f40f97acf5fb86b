/**
 * Sources, for the whole folder. "API_X" is the documentation of X in AWS's model of the EC2 API, version 2016-11-15
 * (botocore, data/ec2/2016-11-15/service-2.json). "Developer Guide" is https://docs.aws.amazon.com/ec2/latest/devguide/.
 */
import type { VimType } from '../driver.js';
import { Waiter } from '../waiter.js';
import { attachments } from './attachments.js';
import { locate, readConnection } from './connection.js';
import { Ec2 } from './ec2.js';
import { groups } from './groups.js';
import { homeOf } from './home.js';
import { InstanceTypes } from './instance-types.js';
import { checkDay0, LACKS, refuse } from './limits.js';
import { lookUp } from './look-up.js';
import { networks } from './networks.js';
import { ports } from './ports.js';
import { power } from './power.js';
import { securityGroups } from './security-groups.js';
import { servers } from './servers.js';
import { volumes } from './volumes.js';

/** Drives one zone of one VPC on Amazon EC2. */
export const aws: VimType = {
  title: 'AWS EC2',
  names: ['AWS_EC2', 'AWS'],
  lacks: LACKS,
  refuse,
  locate,

  connect(info, options) {
    const connection = readConnection(info);
    const http = connection.tls ? options.http.withTls(connection.tls) : options.http;
    const ec2 = new Ec2(connection, http, options.requestTimeoutSeconds, new Waiter(options.buildTimeoutSeconds));
    const home = homeOf(ec2, connection);
    const types = new InstanceTypes(ec2, home);
    return {
      networks: networks(ec2, home),
      ports: ports(ec2),
      volumes: volumes(ec2, home),
      groups: groups(ec2),
      securityGroups: securityGroups(ec2, home),
      servers: { ...servers(ec2, types), ...power(ec2), ...attachments(ec2) },
      lookUp: lookUp(ec2, home, types),
      check: (signal) => home.check(signal).then(() => undefined),
      checkDay0,
    };
  },
};
