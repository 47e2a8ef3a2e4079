import { Command } from 'commander';
import { adminKeyFile, ensureAdminKey } from '../../app/admin-key';
import { isWorker, serveAsWorker, startServer, type ServerOptions } from '../../app/start-server';
import { createLogger } from '../create-logger';
import { demoLines } from '../demo-lines';
import { RUNTIME_SETTINGS, runtimeOptions } from '../runtime-settings';
import { addFlags, readSettings, type Settings } from '../settings';
import type { Terminal } from '../terminal';

export const SERVE_SETTINGS = [
  'port',
  'host',
  'workers',
  ...RUNTIME_SETTINGS,
  'demo',
  'trustedProxies',
  'corsOrigins',
  'logLevel',
] as const;

/** Later signals are ignored: npm passes on a Ctrl-C that the terminal has already delivered. */
function stopSignal(): Promise<string> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, resolve);
  });
}

type ServeSettings = Settings<(typeof SERVE_SETTINGS)[number]>;

async function serve(given: ServeSettings, terminal: Terminal): Promise<void> {
  const logger = createLogger(given.logLevel);
  // MongoDB instances share no data folder, so a key file is created there only for the demo.
  const keepsKey = !given.adminKey && (given.mongodbUri === undefined || given.demo);
  const settings = keepsKey ? { ...given, adminKey: await ensureAdminKey(given.dataDir) } : given;
  const options: ServerOptions = {
    http: settings,
    workers: settings.workers,
    demo: settings.demo,
    hasAdminKey: settings.adminKey !== undefined,
    logger,
    runtimeOptions: () => runtimeOptions(settings, logger),
  };
  if (isWorker(options)) return serveAsWorker(options);

  const { service, holdsDemo } = await startServer(options);
  const stopped = stopSignal();
  if (settings.demo && !holdsDemo)
    logger.warn({}, 'the store is not new, so the demo was left out');
  const lines = holdsDemo
    ? demoLines(service.url, keepsKey ? adminKeyFile(settings.dataDir) : undefined)
    : [];
  terminal.print([`listening on ${service.url}`, ...lines].join('\n'));

  logger.info({ signal: await stopped }, 'stopping');
  await service.close();
}

export function serveCommand(terminal: Terminal): Command {
  const command = new Command('serve').description('Runs the server.');
  return addFlags(command, SERVE_SETTINGS).action(() =>
    serve(readSettings(SERVE_SETTINGS, command.opts(), terminal.environment), terminal),
  );
}
