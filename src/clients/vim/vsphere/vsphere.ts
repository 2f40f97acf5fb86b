import type { VimType } from '../driver.js';
import { Waiter } from '../waiter.js';
import { Client } from './client.js';
import { locate, readConnection } from './connection.js';
import { day0Settings } from './day0.js';
import { groups } from './groups.js';
import { lacks, noSecurityGroups, refuse } from './limits.js';
import { lookUp } from './look-up.js';
import { Machines } from './machines.js';
import { networks } from './networks.js';
import { ports } from './ports.js';
import { Records } from './records.js';
import { serverActions } from './server-actions.js';
import { servers } from './servers.js';
import { Session } from './session.js';
import { Site } from './site.js';
import { volumes } from './volumes.js';

/** Drives one datacenter of a vCenter through the vSphere Web Services API (SOAP). */
export const vsphere: VimType = {
  title: 'vCenter',
  names: ['VMWARE_VSPHERE'],
  lacks,
  refuse,
  locate,

  connect(info, options) {
    const connection = readConnection(info);
    const http = connection.tls ? options.http.withTls(connection.tls) : options.http;
    const session = new Session(connection, http, options.requestTimeoutSeconds);
    const site = new Site(new Client(session, new Waiter(options.buildTimeoutSeconds)), connection);
    const parts = { site, records: new Records(site), machines: new Machines(site) };
    return {
      networks: networks(site),
      ports: ports(parts),
      volumes: volumes(parts),
      groups: groups(parts),
      securityGroups: noSecurityGroups,
      servers: { ...servers(parts), ...serverActions(parts) },
      lookUp: lookUp(parts),

      async check(signal) {
        await site.datastore(signal);
        if (connection.cluster !== undefined) site.chosen('cluster', await site.clusters(signal));
        if (connection.switch !== undefined) site.chosen('switch', await site.switches(signal));
      },

      checkDay0: (day0) => Promise.resolve().then(() => void day0Settings(day0)),
    };
  },
};
