import { mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Descriptors } from '../../clients/descriptors.js';
import { egressRule } from '../../clients/http/egress.js';
import { Http } from '../../clients/http/http.js';
import { Metrics } from '../../clients/metrics/metrics.js';
import { BuiltInNfvo } from '../../clients/nfvo/built-in.js';
import { Catalogue } from '../../clients/nfvo/catalogue.js';
import { OutsideNfvo } from '../../clients/nfvo/outside.js';
import type { Services } from '../../clients/services.js';
import { Subscribers } from '../../clients/subscribers.js';
import { Vims } from '../../clients/vim/vims.js';
import type { Log } from '../../schemas/log.js';
import type { Settings } from '../../schemas/settings.js';
import { openStore } from '../../store/open-store.js';
import { readCertificates, readIdentity, trustOf } from '../certificates.js';
import type { DataFolder } from '../data-folder.js';
import { keysOf } from '../keys.js';
import type { Teardown } from './teardown.js';

export async function openServices(
  settings: Settings,
  log: Log,
  folder: DataFolder,
  mongoUri: string,
  teardown: Teardown,
): Promise<Services & { catalogue?: Catalogue }> {
  const tls = {
    verify: settings['certificate.validation'],
    ca: await readCertificates(settings, 'certificate.caFile'),
  };
  const identity = await readIdentity(settings, 'certificate.clientCertFile', 'certificate.clientKeyFile');
  const trust = await trustOf(settings);
  const http = new Http(egressRule(settings['egress.allow']), tls);
  teardown.add(() => http.close());
  const store = await openStore(mongoUri, ...(await keysOf(settings, folder)));
  teardown.add(() => store.close());

  const metrics = new Metrics();
  store.onTransition = (occurrence) => metrics.countTransition(occurrence);

  const inbox = {
    store,
    folder: join(folder.path, 'incoming'),
    maxBytes: settings['package.maxBytes'],
    trust,
    metrics: settings['monitoring.metrics'] ?? {},
  };
  await rm(inbox.folder, { recursive: true, force: true });
  await mkdir(inbox.folder);
  const catalogue = settings['nfvo.apiRoot'] === undefined ? new Catalogue(inbox) : undefined;
  return {
    ...{ settings, log, metrics, store, catalogue },
    descriptors: new Descriptors(store),
    nfvo: catalogue ? new BuiltInNfvo(catalogue) : new OutsideNfvo(http, settings, inbox, identity),
    vims: new Vims(
      {
        http,
        requestTimeoutSeconds: settings['vim.requestTimeoutSeconds'],
        buildTimeoutSeconds: settings['vim.buildTimeoutSeconds'],
      },
      metrics,
      settings['vim.maxCalls'],
    ),
    subscribers: new Subscribers(http, settings['notification.timeoutSeconds'], identity),
  };
}
