import { setTimeout as sleep } from 'node:timers/promises';
import type { Rule } from '../../src/policy/rule';
import { Random } from '../bench/random';
import type { Instance, Reply } from './instance';

export const ORG = 'acme';
/** A querier, who creates the assets. */
export const AUTHOR = 'author';
/** Several for each instance, so that changes are committed in groups and a fault strikes one. */
export const WRITERS = 18;
const PAUSE_MS = 50;
/** One change in so many is an asset with its owner's rule, and one a large batch of rules. */
const ASSET_EVERY = 5;
const LARGE_EVERY = 101;
const LARGE_RULES = 300;

/** One attempt at a change. Without an acknowledgement it may have been made, or not. */
export interface Attempt {
  id: string;
  acknowledged: boolean;
  isAsset: boolean;
  /** The revision that its writer was told, for a change of rules. */
  revision?: string | undefined;
  /** Added with the change and never removed, so it tells whether the change was made. */
  marker: Rule;
  add: Rule[];
  remove: Rule[];
}

function permission(subject: string, id: string, action: string, deny = false): Rule {
  const effect = deny ? 'deny' : 'allow';
  return { kind: 'permission', subject, org: ORG, type: 'metric', id, action, effect };
}

/** Lets the user `id` edit the metric `id`, but for a deny. It takes all three rules to do so. */
function grant(id: string): Rule[] {
  return [
    { kind: 'membership', subject: `user:${id}`, group: `team:${id}`, org: ORG },
    permission(`team:${id}`, id, 'can_edit'),
    permission(`user:${id}`, id, 'filter', true),
  ];
}

/** Writers that grant, revoke and create on any instance, and note what they were told. */
export class Workload {
  readonly attempts: Attempt[] = [];
  readonly findings: string[] = [];
  readonly counts = { acknowledged: 0, refused: 0, unanswered: 0, revocationsChecked: 0 };
  /** When each acknowledgement came, by `performance.now()`. */
  readonly acknowledgedAt: number[] = [];
  slowestWriteMs = 0;
  private readonly random = new Random(1);
  private readonly revocable: Attempt[] = [];
  private running: Promise<void>[] = [];
  private stopping = false;

  constructor(private readonly instances: readonly Instance[]) {}

  start(): void {
    this.running = Array.from({ length: WRITERS }, async () => {
      while (!this.stopping) {
        const up = this.instances.filter(({ isUp }) => isUp);
        if (up.length === 0 || !(await this.writeOnce(up))) await sleep(PAUSE_MS);
      }
    });
  }

  async stop(): Promise<void> {
    this.stopping = true;
    await Promise.all(this.running);
  }

  private nextAttempt(): [attempt: Attempt, revoked?: Attempt | undefined] {
    const number = this.attempts.length + 1;
    const id = `w${number}`;
    const isAsset = number % ASSET_EVERY === 0;
    const marker = permission(`user:${AUTHOR}`, id, isAsset ? 'owner' : 'mark');
    if (isAsset) return [{ id, acknowledged: false, isAsset, marker, add: [], remove: [] }];

    const length = number % LARGE_EVERY === 0 ? LARGE_RULES : 0;
    const more = Array.from({ length }, (_, i) => permission(`team:${id}`, `${id},(${i})`, 'read'));
    const revoked = this.random.below(4) > 0 ? this.revocable.shift() : undefined;
    const [add, remove] = [[...grant(id), ...more], revoked?.add ?? []];
    return [{ id, acknowledged: false, isAsset, marker, add, remove }, revoked];
  }

  private async writeOnce(up: readonly Instance[]): Promise<boolean> {
    const [attempt, revoked] = this.nextAttempt();
    this.attempts.push(attempt);
    const { id, marker, add, remove } = attempt;
    const instance = this.random.pick(up);
    const startedAt = performance.now();
    const metric = { id, name: id, rows: [] };
    const reply = await this.answerTo<{ revision?: string }>(
      `write ${id}`,
      attempt.isAsset
        ? instance.call(`/v1/orgs/${ORG}/metrics`, metric, { 'x-act-as': AUTHOR })
        : instance.call('/v1/rules', { add: [marker, ...add], remove }),
    );
    this.slowestWriteMs = Math.max(this.slowestWriteMs, performance.now() - startedAt);
    attempt.acknowledged = reply !== undefined && reply.status < 300;
    this.counts[attempt.acknowledged ? 'acknowledged' : reply ? 'refused' : 'unanswered']++;
    if (!attempt.acknowledged) return false;

    attempt.revision = reply?.body.revision;
    this.acknowledgedAt.push(performance.now());
    if (!attempt.isAsset) this.revocable.push(attempt);
    const { revision } = attempt;
    if (revoked && revision) await this.checkRevoked(this.random.pick(up), revoked.id, revision);
    return true;
  }

  private async checkRevoked(instance: Instance, id: string, revision: string): Promise<void> {
    const question = { user: id, org: ORG, action: 'read', type: 'metric', id };
    const reply = await this.answerTo<{ allowed: boolean }>(
      `the check of ${id}`,
      instance.call('/v1/check', question, { 'x-min-revision': revision }),
    );
    if (reply?.status !== 200) return;
    this.counts.revocationsChecked++;
    if (!reply.body.allowed) return;
    this.findings.push(`Instance ${instance.name} allowed ${id}, revoked at revision ${revision}.`);
  }

  /** A fault excuses a 503 or a lost connection, but no other error and no hang. */
  private async answerTo<Body>(
    what: string,
    call: Promise<Reply<Body>>,
  ): Promise<Reply<Body> | undefined> {
    const reply = await call.catch((error: unknown) => {
      if ((error as Error).name === 'TimeoutError') this.findings.push(`No answer to ${what}.`);
      return undefined;
    });
    if (reply && reply.status >= 300 && reply.status !== 503) {
      this.findings.push(`The answer to ${what} was ${JSON.stringify(reply.body)}.`);
    }
    return reply;
  }
}
