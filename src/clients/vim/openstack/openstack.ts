import type { VimType } from '../driver.js';
import { AddressedNetworks } from './addressed-networks.js';
import { Client } from './client.js';
import { locate, readConnection } from './connection.js';
import { day0Check } from './day0.js';
import { groups } from './groups.js';
import { Keystone } from './keystone.js';
import { lookUp } from './look-up.js';
import { networks } from './networks.js';
import { ports } from './ports.js';
import { securityGroups } from './security-groups.js';
import { serverActions } from './server-actions.js';
import { ServerReader } from './server-reader.js';
import { servers } from './servers.js';
import { volumes } from './volumes.js';
import { Waiter } from '../waiter.js';

/** Drives Keystone v3, Nova, Neutron, Cinder and Glance as an ordinary project member. See docs/openstack.md. */
export const openStack: VimType = {
  title: 'OpenStack',
  lacks: {},

  // ETSI's V_2 is in wide use for clouds that speak Keystone v3, which is all that OpenStack has had since 2018.
  names: ['OPENSTACK_V3', 'OPENSTACK', 'ETSINFV.OPENSTACK_KEYSTONE.V_3', 'ETSINFV.OPENSTACK_KEYSTONE.V_2'],

  locate,

  connect(info, options) {
    const connection = readConnection(info);
    const { tls } = connection;
    const http = tls ? options.http.withTls(tls) : options.http;
    const keystone = new Keystone(connection, http, options.requestTimeoutSeconds);
    const client = new Client(keystone, http, options.requestTimeoutSeconds);
    const waiter = new Waiter(options.buildTimeoutSeconds);
    const reader = new ServerReader(client);
    const addressed = new AddressedNetworks();
    const look = lookUp(client, addressed);
    return {
      networks: networks(client, waiter, addressed),
      ports: ports(client, addressed),
      volumes: volumes(client, waiter),
      groups: groups(client),
      securityGroups: securityGroups(client, waiter),
      servers: { ...servers(client, reader, waiter), ...serverActions(client, reader, waiter) },
      lookUp: look,
      async check(signal) {
        await look.zones(signal);
      },
      checkDay0: day0Check(client),
    };
  },
};
