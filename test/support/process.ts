import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import type { StoreLocation } from '../../src/store/store';
import { ADMIN_KEY, callersOf } from './calls';
import { within } from './until';

export const ROOT = join(__dirname, '..', '..');
export const CLI = 'src/cli/main.ts';

type Variables = Record<string, string | undefined>;

export function storeFlags({ dataDir, mongodbUri }: StoreLocation): string[] {
  return ['--data-dir', dataDir, ...(mongodbUri ? ['--mongodb-uri', mongodbUri] : [])];
}

/** Starts one of the project's programs from source, untouched by this shell's own settings. */
export function launch(program: string, args: string[], variables: Variables = {}) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(HASACCESS_|MONGODB_URI$|INIT_CWD$)/.test(name),
  );
  const child = spawn(process.execPath, ['--import', 'tsx', program, ...args], {
    cwd: ROOT,
    env: { ...Object.fromEntries(inherited), ...variables },
  });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  const closed = once(child, 'close').then(([code]) => ({ code, ...output }));

  /** Waits for the program to do something. One that fails to is killed, and its log is quoted. */
  async function waitFor<T>(what: string, done: Promise<T>): Promise<T> {
    try {
      return await within(() => `${program} ${args.join(' ')} to ${what}: ${output.stderr}`, done);
    } catch (error) {
      child.kill('SIGKILL');
      throw error;
    }
  }
  return { child, output, waitFor, ended: () => waitFor('end', closed) };
}

export const run = (program: string, args: string[], variables?: Variables) =>
  launch(program, args, variables).ended();

export type ServerProcess = Awaited<ReturnType<typeof startProcess>>;

/** A real `hasaccess serve`, once it is listening. */
export async function startProcess(args: string[], variables: Variables = {}) {
  const launched = launch(CLI, ['serve', '--port', '0', ...args], {
    HASACCESS_ADMIN_KEY: ADMIN_KEY,
    ...variables,
  });
  const listening = new Promise<string>((resolve, reject) => {
    launched.child.stdout.on('data', () => {
      const found = /^listening on (\S+)\n/m.exec(launched.output.stdout);
      if (found) resolve(found[1]);
    });
    launched.child.on('close', () =>
      reject(new Error(`The server ended: ${launched.output.stderr}`)),
    );
  });
  const url = await launched.waitFor('listen', listening);
  const stop = (signal: NodeJS.Signals = 'SIGTERM') => {
    launched.child.kill(signal);
    return launched.ended();
  };
  return { ...launched, ...callersOf(url), stop };
}

/** Call in a describe block. Gives a way to start server processes that end with each test. */
export function processes() {
  const started: ServerProcess[] = [];
  afterEach(() => Promise.all(started.splice(0).map((server) => server.stop('SIGKILL'))));
  return async (args: string[], variables?: Variables) => {
    const server = await startProcess(args, variables);
    started.push(server);
    return server;
  };
}
