import { spawn, type ChildProcess } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { packagePath } from '../../src/core/package-path';
import { nextEvent, RECOVERY_MS, within } from './until';

/** Twice the longest that a write may take to be refused. */
const HANG_MS = 30_000;
const LOG_TAIL = 2_000;

export interface Reply<Body> {
  status: number;
  body: Body;
}

/** One real `hasaccess serve`, which can be killed and started again. */
export class Instance {
  private readonly key = randomUUID();
  private child: ChildProcess | undefined;
  private url: string | undefined;
  /** The end of the log of each process that ended without being killed by us. */
  readonly crashes: string[] = [];

  constructor(
    readonly name: string,
    private readonly mongodbUri: string,
  ) {}

  get isUp(): boolean {
    return this.url !== undefined;
  }

  async start(): Promise<void> {
    const child = spawn(process.execPath, ['--import', 'tsx', 'src/cli/main.ts', 'serve'], {
      cwd: packagePath('.'),
      env: {
        PATH: process.env.PATH,
        HASACCESS_PORT: '0',
        HASACCESS_MONGODB_URI: this.mongodbUri,
        HASACCESS_ADMIN_KEY: this.key,
        HASACCESS_WRITES_PER_MINUTE: '0',
      },
    });
    this.child = child;
    let log = '';
    child.stderr.on('data', (text) => (log = `${log}${text}`.slice(-LOG_TAIL)));
    const listening = new Promise<string>((resolve, reject) => {
      child.stdout.on('data', (text) => {
        const url = /^listening on (\S+)/.exec(String(text))?.[1];
        if (url) resolve(url);
      });
      child.on('close', () => {
        if (!child.killed) this.crashes.push(log);
        reject(new Error(`Instance ${this.name} did not start: ${log}`));
      });
    });
    this.url = await within(
      () => `instance ${this.name} to listen: ${log}`,
      listening,
      RECOVERY_MS,
    );
  }

  /** `kill -9`. */
  async kill(): Promise<void> {
    this.url = undefined;
    if (this.child?.kill('SIGKILL'))
      await nextEvent(`killed instance ${this.name} to end`, this.child, 'close');
  }

  /** A POST when there is a body. Rejects when no answer comes. */
  async call<Body>(
    path: string,
    body?: object,
    headers: Record<string, string> = {},
  ): Promise<Reply<Body>> {
    if (this.url === undefined) throw new Error(`Instance ${this.name} is down`);
    const response = await fetch(this.url + path, {
      ...(body && { method: 'POST', body: JSON.stringify(body) }),
      headers: {
        authorization: `Bearer ${this.key}`,
        'content-type': 'application/json',
        ...headers,
      },
      signal: AbortSignal.timeout(HANG_MS),
    });
    return { status: response.status, body: (await response.json()) as Body };
  }

  /** The body of a call that must succeed. */
  async must<Body>(...call: Parameters<Instance['call']>): Promise<Body> {
    const { status, body } = await this.call<Body>(...call);
    if (status < 300) return body;
    throw new Error(`Instance ${this.name} answered ${call[0]} with ${JSON.stringify(body)}`);
  }
}
