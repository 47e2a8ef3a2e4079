import { AccessError, wrongInput, type ErrorFields } from './access-error';
import { encoded, requestFor, type HttpRequest } from './request';
import { ROUTES } from './routes';

import type { OperationName, RouteInfo } from './types';

const FIRST_PAUSE_MS = 50;

/** The part of a WebSocket that browsers, Node 22 and the `ws` package share. */
export type SocketClass = new (url: string) => {
  send(text: string): void;
  close(): void;
  addEventListener(
    type: 'open' | 'close' | 'error' | 'message',
    listener: (event: { type: string; data?: unknown }) => void,
  ): void;
};

export interface ClientOptions {
  url: string;
  /** An API key or a user's token, or a function that returns the current one. */
  key?: string | (() => string | Promise<string>) | undefined;
  /** For each attempt. By default 5 s, or 30 s for a write or a metric's data. */
  timeoutMs?: number | undefined;
  /** How many times to retry a read that got no answer, or a 502, 503 or 504. By default, 2. */
  retries?: number | undefined;
  /** Never read a revision older than any already seen. By default, only your own writes count. */
  monotonicReads?: boolean | undefined;
  fetch?: typeof fetch | undefined;
  /** For subscriptions, where the runtime has none of its own. */
  WebSocket?: SocketClass | undefined;
}

export async function secretOf({ key }: ClientOptions): Promise<string | undefined> {
  return (typeof key === 'function' ? await key() : key)?.trim();
}

function later(a: string | undefined, b: string | null): string | undefined {
  return b !== null && (a === undefined || Number(b) > Number(a)) ? b : a;
}

function isTransient({ status }: AccessError): boolean {
  return status === 0 || status === 502 || status === 503 || status === 504;
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Sends calls, and tracks revisions so that reads see this client's earlier writes. */
export class Connection {
  newestSeen: string | undefined;
  private minRevision: string | undefined;

  constructor(readonly options: ClientOptions) {}

  async call(
    name: OperationName,
    input: object,
    user: string | number | undefined,
  ): Promise<unknown> {
    if (!Object.hasOwn(ROUTES, name)) throw wrongInput('name', `There is no operation ${name}.`);
    const info: RouteInfo = ROUTES[name];
    const request = requestFor(info, input);
    if (user !== undefined) request.headers['X-Act-As'] = encoded('user', user);
    const reads = info.reads ?? ('dry_run' in input && input.dry_run === true);
    const { retries = 2, timeoutMs = info.reads && name !== 'metrics.data' ? 5_000 : 30_000 } =
      this.options;

    for (let attempt = 0; ; attempt++) {
      try {
        return await this.send(request, timeoutMs, reads);
      } catch (error) {
        // Never retry a write: it may have succeeded, and other changes may have followed it.
        if (!reads || attempt >= retries || !(error instanceof AccessError) || !isTransient(error))
          throw error;
      }
      await new Promise((resolve) =>
        setTimeout(resolve, FIRST_PAUSE_MS * 2 ** attempt * (1 + Math.random())),
      );
    }
  }

  private async send(request: HttpRequest, timeoutMs: number, reads: boolean): Promise<unknown> {
    const { response, text } = await this.exchange(request, timeoutMs);
    const { status, headers } = response;
    const revision = headers.get('X-Revision');
    this.newestSeen = later(this.newestSeen, revision);
    if (!reads || this.options.monotonicReads) this.minRevision = later(this.minRevision, revision);

    const isJson = headers.get('Content-Type')?.includes('json') ?? false;
    const body = isJson ? parsed(text) : undefined;
    // A response without `X-Revision` came from a proxy, not from hasaccess.
    if (response.ok && revision !== null && (!isJson || body !== undefined))
      return body ?? (text || undefined);

    const problem = (body ?? {}) as Partial<ErrorFields>;
    throw new AccessError({
      status,
      code: problem.code ?? 'unreachable',
      detail: problem.detail ?? `Something other than hasaccess answered, with status ${status}.`,
      errors: problem.errors,
      retryAfterSeconds: Number(headers.get('Retry-After')) || undefined,
    });
  }

  private async exchange(
    { method, path, body, headers: own }: HttpRequest,
    timeoutMs: number,
  ): Promise<{ response: Response; text: string }> {
    const { url, fetch: send = fetch } = this.options;
    const secret = await secretOf(this.options);
    const headers = {
      ...own,
      ...(secret !== undefined && { Authorization: `Bearer ${secret}` }),
      ...(this.minRevision !== undefined && { 'X-Min-Revision': this.minRevision }),
    };
    const signal = AbortSignal.timeout(timeoutMs);
    try {
      const response = await send(url.replace(/\/+$/, '') + path, {
        method,
        headers,
        body,
        signal,
        redirect: 'error',
      });
      return { response, text: await response.text() };
    } catch (error) {
      const server = `hasaccess at ${url.replace(/\/\/.*@/, '//')}`;
      if (signal.aborted) {
        throw new AccessError({
          code: 'timeout',
          status: 0,
          detail: `${server} did not answer within ${timeoutMs} ms.`,
        });
      }
      // Keep only the underlying network error: fetch's own message may quote a header, such as the
      // key.
      const cause = (error as Error).cause;
      throw new AccessError(
        { code: 'unreachable', status: 0, detail: `Cannot reach ${server}.` },
        { cause },
      );
    }
  }
}
