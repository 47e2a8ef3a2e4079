import { AccessError, type ErrorFields } from './access-error';
import { secretOf, type ClientOptions, type SocketClass } from './connection';

const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 10_000;

export interface SubscriptionInput {
  'assets.subscribe': { org: string; asset_type?: string; id?: string; after?: string };
  'changes.subscribe': { org?: string | undefined; after?: string };
}

export interface Listener {
  push(event: string, payload: Record<string, unknown>): void;
  /** Called each time that the subscription starts or is interrupted. */
  connected?(isConnected: boolean): void;
  /** The subscription was refused, and has ended. */
  failed?(error: AccessError): void;
}

interface Message {
  route: string;
  event: string;
  payload: Record<string, unknown>;
}

/** Keeps a subscription open, reconnecting as needed. Returns a function that ends it. */
export function subscribe(
  options: ClientOptions,
  user: string | number | undefined,
  route: string,
  input: { after?: string },
  listener: Listener,
): () => void {
  const Socket = options.WebSocket ?? (globalThis as { WebSocket?: SocketClass }).WebSocket;
  if (!Socket)
    throw new Error('This runtime has no WebSocket: pass the ws package as the option WebSocket.');
  let socket: InstanceType<SocketClass>;
  let retry: ReturnType<typeof setTimeout> | undefined;
  let { after } = input;
  let pause = FIRST_PAUSE_MS;
  let ended = false;

  function end(): void {
    ended = true;
    clearTimeout(retry);
    socket.close();
  }

  function receive({ route: from, event, payload }: Message): void {
    if (event === 'error') {
      const error = new AccessError(payload as unknown as ErrorFields);
      if (error.status >= 500 && error.code !== 'not_supported') return socket.close();
      end();
      listener.failed?.(error);
    } else if (event !== 'result') {
      // One change may make several pushes, so the last change is replayed rather than risk missing some.
      after = String(Number(payload.revision) - 1);
      listener.push(event, payload);
    } else if (from === route) {
      after = String(payload.revision);
      pause = FIRST_PAUSE_MS;
      listener.connected?.(true);
    }
  }

  const connect = (): void => {
    const opened = new Socket(`${options.url.replace(/^http/, 'ws').replace(/\/+$/, '')}/v1/ws`);
    socket = opened;
    const begin = (key: string | undefined): void => {
      opened.send(JSON.stringify({ id: 0, route: 'auth', payload: { key, act_as: user } }));
      opened.send(JSON.stringify({ id: 1, route, payload: { ...input, after } }));
    };
    opened.addEventListener(
      'open',
      () =>
        void secretOf(options)
          .then(begin)
          .catch(() => opened.close()),
    );
    opened.addEventListener('message', ({ data }) => {
      if (!ended) receive(JSON.parse(String(data)) as Message);
    });
    // A `close` event always follows, and handles the retry.
    opened.addEventListener('error', () => undefined);
    opened.addEventListener('close', () => {
      if (ended) return;
      listener.connected?.(false);
      retry = setTimeout(connect, pause * (1 + Math.random()));
      pause = Math.min(2 * pause, LONGEST_PAUSE_MS);
    });
  };
  connect();
  return end;
}
