import { once } from 'node:events';
import { request, type IncomingMessage } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { packagePath } from '../../src/core/package-path';
import { LIMITS } from '../../src/core/limits';
import type { Rule } from '../../src/policy/rule';
import { startServer, type Child } from './child';

export const BENCH_KEY = 'benchmark-admin-key-0123456789-0123456789';
const MAIN = join('dist', 'cli', 'main.js');
export const COMMAND = packagePath(MAIN);

export interface Instance extends Child {
  /** Throws unless the answer is a success. */
  call<Answer = unknown>(route: string, body?: unknown, user?: string): Promise<Answer>;
}

/** Throws unless the answer is a success. `fetch` would take more of the cores that a server needs. */
export async function callServer<Answer>(
  url: string,
  route: string,
  body?: unknown,
  headers: Record<string, string> = {},
): Promise<Answer> {
  const [method = '', path = ''] = route.split(' ');
  const sent = request(url + path, { method, headers }).end(JSON.stringify(body));
  const [response] = (await once(sent, 'response')) as [IncomingMessage];
  const answer = await text(response);
  if ((response.statusCode ?? Infinity) >= 300) throw new Error(`${route}: ${answer}`);
  return (answer && JSON.parse(answer)) as Answer;
}

/** A real `hasaccess serve` of the build in a folder, once it is listening. */
export async function startInstance(
  flags: readonly string[],
  folder = packagePath(),
): Promise<Instance> {
  const server = await startServer(
    [join(folder, MAIN), 'serve', '--port', '0', '--log-level', 'error', ...flags],
    { HASACCESS_ADMIN_KEY: BENCH_KEY, HASACCESS_WRITES_PER_MINUTE: '0' },
  );
  return {
    ...server,
    call: (route, body, user) =>
      callServer(server.url, route, body, {
        authorization: `Bearer ${BENCH_KEY}`,
        ...(user && { 'x-act-as': user }),
      }),
  };
}

/** Adds rules in as few changes as the limit allows. */
export async function addRules(instance: Instance, rules: readonly Rule[]): Promise<void> {
  for (let at = 0; at < rules.length; at += LIMITS.rulesPerChange) {
    await instance.call('POST /v1/rules', { add: rules.slice(at, at + LIMITS.rulesPerChange) });
  }
}

/** A stored key that may only ask for decisions, as an application's would. */
export async function checkKey(instance: Instance): Promise<string> {
  const wanted = { name: 'benchmark', scopes: ['check'] };
  return (await instance.call<{ key: string }>('POST /v1/keys', wanted)).key;
}
