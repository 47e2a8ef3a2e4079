import { Command } from 'commander';
import cluster from 'node:cluster';
import { fillDemo } from '../../app/fill-demo';
import { openRuntime, OpenRuntime } from '../../app/open-runtime';
import { startService, type Service } from '../../app/service';
import { KEY, NO_ORG } from '../../auth/key-record';
import type { Logger } from '../../core/logger';
import { adminKeyFile, keepAdminKey } from '../admin-key';
import { createLogger } from '../create-logger';
import { demoLines } from '../demo-lines';
import { RUNTIME_SETTINGS, runtimeOptions } from '../runtime-settings';
import { startWorkers } from '../serve/primary';
import { runWorker } from '../serve/worker';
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

/** Opens the store, and fills it with the demo if that is asked for and the store is new. */
async function prepare(
  settings: ServeSettings,
  logger: Logger,
): Promise<{ runtime: OpenRuntime; holdsDemo: boolean }> {
  const runtime = await openRuntime(await runtimeOptions(settings, logger));
  try {
    return { runtime, holdsDemo: settings.demo && (await fillDemo(runtime)) };
  } catch (error) {
    await runtime.close();
    throw error;
  }
}

async function serveHere(runtime: OpenRuntime, settings: ServeSettings): Promise<Service> {
  const service = await startService(runtime, settings);
  const { store, ledger, logger } = runtime;
  logger.info(
    { store: store.description, revision: ledger.revision, rules: ledger.engine.rules.size },
    'started',
  );
  if (settings.adminKey === undefined && ledger.cached.all(KEY, NO_ORG).size === 0) {
    logger.warn({}, 'there is no key: set HASACCESS_ADMIN_KEY, or run hasaccess keys create');
  }
  return service;
}

async function start(
  settings: ServeSettings,
  logger: Logger,
): Promise<{ service: Service; holdsDemo: boolean }> {
  // With workers, this process needs the store for the demo alone.
  const prepared =
    settings.workers === 1 || settings.demo ? await prepare(settings, logger) : undefined;
  const holdsDemo = prepared?.holdsDemo ?? false;
  if (prepared && settings.workers === 1)
    return { service: await serveHere(prepared.runtime, settings), holdsDemo };
  await prepared?.runtime.close();
  return { service: await startWorkers(settings.workers, logger), holdsDemo };
}

async function serve(given: ServeSettings, terminal: Terminal): Promise<void> {
  const logger = createLogger(given.logLevel);
  // Instances of one deployment share no folder, so on MongoDB only the demo makes its own key.
  const keepsKey = !given.adminKey && (given.mongodbUri === undefined || given.demo);
  const settings = keepsKey ? { ...given, adminKey: await keepAdminKey(given.dataDir) } : given;
  if (settings.workers > 1 && cluster.isWorker) {
    return runWorker(
      async (otherWorkers) =>
        openRuntime({ ...(await runtimeOptions(settings, logger)), otherWorkers }),
      (runtime) => serveHere(runtime, settings),
    );
  }

  const { service, holdsDemo } = await start(settings, logger);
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
