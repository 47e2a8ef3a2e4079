import type { WebSocket } from 'ws';
import type { Caller } from '../../auth/caller';
import { Problem } from '../../core/errors';
import type { JsonObject } from '../../core/json-object';
import { LIMITS } from '../../core/limits';
import { parse } from '../../core/parse';
import { quoted } from '../../core/text';
import { admit } from '../../operation/admit';
import { dispatch, orgIn } from '../../operation/dispatch';
import type { Operation } from '../../operation/operation';
import type { Runtime } from '../../operation/runtime';
import { signIn } from '../../operation/sign-in';
import { parseJsonObject } from '../json';
import { operationNamed } from '../operations';
import { asProblem, viewProblem } from '../problem-view';
import { MessageId, Request, SignIn, Unsubscribe, type Address } from './messages';
import { Outbox } from './outbox';
import { SUBSCRIPTIONS, Subscriptions, type Channel } from './subscriptions';

const POLICY_VIOLATION = 1008;
/** Room for a message's id and route, beyond its operation's limit on a body. */
const ENVELOPE_BYTES = 1024;

function addressIn({ id, route }: JsonObject): Address {
  return {
    id: MessageId.safeParse(id).data ?? null,
    route: Request.shape.route.safeParse(route).data ?? null,
  };
}

/** One WebSocket connection: its caller, and the requests that it has sent. */
export class Session implements Channel {
  private readonly outbox: Outbox;
  private readonly subscriptions: Subscriptions;
  private readonly inbox: Buffer[] = [];
  private readonly inFlight = new Set<Promise<void>>();
  /** Messages that follow `auth` wait for it. */
  private signingIn = false;

  constructor(
    private readonly runtime: Runtime,
    readonly socket: WebSocket,
    public caller: Caller,
    stallMs: number,
  ) {
    this.outbox = new Outbox(socket, stallMs);
    this.subscriptions = new Subscriptions(runtime, this);
    socket.on('message', (bytes: Buffer) => {
      this.inbox.push(bytes);
      this.takeMessages();
    });
    socket.on('close', () => this.subscriptions.endAll());
    // `ws` has already closed the socket with a suitable close code.
    socket.on('error', () => undefined);
  }

  /** Stops accepting messages, and resolves once those in flight have been answered. */
  async drain(): Promise<void> {
    this.socket.removeAllListeners('message');
    this.inbox.length = 0;
    await Promise.all(this.inFlight);
  }

  send(
    { id, route }: Address,
    event: string,
    payload: unknown,
    revision = this.runtime.ledger.revision,
  ): Promise<void> {
    return this.outbox.send({
      id,
      route,
      event,
      payload: payload ?? null,
      revision: String(revision),
    });
  }

  fail(to: Address, error: unknown): Promise<void> {
    const problem = asProblem(error, this.runtime.logger);
    return this.send(to, 'error', {
      ...viewProblem(problem),
      retry_after: problem.retryAfterSeconds,
    });
  }

  drop(): void {
    this.subscriptions.endAll();
    this.socket.terminate();
  }

  close(code: number, reason: string): void {
    this.subscriptions.endAll();
    this.socket.close(code, reason);
    this.socket.resume();
  }

  /** Closes the socket if its key has been revoked, or its key or token has expired. */
  confirm(): void {
    try {
      this.runtime.authenticator.confirm(this.caller);
    } catch (error) {
      this.close(POLICY_VIOLATION, (error as Problem).message);
    }
  }

  closeUnlessSignedIn(): void {
    if (!this.caller.signedIn) this.close(POLICY_VIOLATION, 'Sign in first.');
  }

  /**
   * Starts as many queued messages as the limit allows. While any remain, the socket is paused, so
   * TCP flow control slows the sender.
   */
  private takeMessages(): void {
    const { socket, inbox } = this;
    if (socket.readyState !== socket.OPEN) inbox.length = 0;
    while (!this.signingIn && this.inFlight.size < LIMITS.requestsPerSocket) {
      const bytes = inbox.shift();
      if (!bytes) break;
      const answering: Promise<void> = this.answer(bytes).finally(() => {
        this.inFlight.delete(answering);
        this.takeMessages();
      });
      this.inFlight.add(answering);
    }
    if (inbox.length > 0) socket.pause();
    else if (socket.isPaused) socket.resume();
  }

  private async answer(bytes: Buffer): Promise<void> {
    let to: Address = { id: null, route: null };
    try {
      const message = parseJsonObject(bytes);
      to = addressIn(message);
      const request = parse(Request, message);
      if (request.route === 'auth') return await this.signIn(request);
      if (request.route !== 'unsubscribe') return await this.call(request, bytes.length);
      const ended = this.subscriptions.end(parse(Unsubscribe, request.payload).id ?? request.id);
      await this.send(request, 'result', { ended });
    } catch (error) {
      await this.fail(to, error);
    }
  }

  private async signIn(request: Request): Promise<void> {
    if (this.caller.signedIn) throw new Problem('conflict', 'This socket has signed in already.');
    const { key, token, act_as: actAs } = parse(SignIn, request.payload);
    this.signingIn = true;
    try {
      await this.runtime.ledger.reach(request.min_revision ?? 0);
      this.caller = await signIn(
        this.runtime,
        { secret: key ?? token, actAs, address: this.caller.address },
        'auth',
      );
      await this.send(request, 'result', { user: this.caller.user, scopes: this.caller.scopes });
    } catch (error) {
      await this.fail(request, error);
      this.closeUnlessSignedIn();
    } finally {
      this.signingIn = false;
    }
  }

  private async call(request: Request, size: number): Promise<void> {
    const { runtime, caller } = this;
    const { route, payload, min_revision = 0 } = request;
    const subscription = SUBSCRIPTIONS.find(({ name }) => name === route);
    const operation: Operation | undefined = subscription ?? operationNamed(route);
    if (!operation) throw new Problem('not_found', `There is no route ${quoted(route)}.`);

    const started = performance.now();
    const report = (status: number) =>
      runtime.services.metrics.timeRequest(route, status, performance.now() - started);
    try {
      if (min_revision > runtime.ledger.revision) await runtime.ledger.reach(min_revision);
      admit(runtime, operation, caller, caller.org ?? orgIn(payload));
      const limit = operation.bodyBytes ?? LIMITS.bodyBytes;
      if (size > limit + ENVELOPE_BYTES)
        throw new Problem(
          'too_large',
          `The message is larger than this route's limit of ${limit} bytes.`,
        );
      if (subscription) return await this.subscriptions.begin(subscription, caller, request);

      const result = dispatch(runtime, operation, caller, payload);
      const output: unknown = operation.mode === 'memory' ? result : await result;
      const streamed = (operation.streams?.(output) ?? []).map((push) =>
        this.send(request, push.event, push.payload),
      );
      report(output === undefined ? 204 : (operation.status ?? 200));
      await Promise.all([...streamed, this.send(request, 'result', output)]);
    } catch (error) {
      report(error instanceof Problem ? error.status : 500);
      throw error;
    }
  }
}
