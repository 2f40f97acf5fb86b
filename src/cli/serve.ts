import { openDataFolder } from './data-folder.js';
import { launch, serveUntilDeath, settingsOf, supervised, type ServerFlags } from './server/launch.js';

export function serve(flags: ServerFlags): Promise<void> {
  const settings = settingsOf(flags, process.env);
  return supervised(async (teardown) => {
    const folder = await openDataFolder(settings['data.dir']);
    teardown.add(() => folder.release());
    const server = await launch(settings, process.env, folder, teardown);

    console.log('durable-vnfm is ready. Ctrl-C stops it.');
    for (const url of server.urls) {
      console.log(
        settings['server.role'] === 'worker' ? `  Health       ${url}/health/ready` : `  API          ${url}/vnflcm/v1`,
      );
    }
    if (settings['server.role'] !== 'worker') console.log(`  Console      ${server.url}/console`);
    console.log(`  Metrics      ${server.url}/metrics`);
    if (server.temporalUi) console.log(`  Temporal UI  ${server.temporalUi}`);
    console.log(`  Data         ${folder.path}`);
    await serveUntilDeath(server);
  });
}
