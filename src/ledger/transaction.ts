import { randomUUID } from 'node:crypto';
import { Clock, timestamp } from '../core/clock';
import { withTimeout } from '../core/deadline';
import { invalidInput } from '../core/errors';
import type { Draft, Engine } from '../engine/engine';
import { ANY, type Delta, type Rule, ruleText } from '../policy/rule';
import type { Change } from '../store/change';
import type { Store } from '../store/store';
import { DocumentEdits } from './document-edits';
import type { Replica } from './replica';
import { RuleEdits } from './rule-edits';
import type { Origin, PendingWrite, WriteHook, WriteHooks, WriteObserver } from './write-hooks';

/** How long to look for the record of a commit whose answer was lost. */
const LOOK_UP_MS = 2_000;

export interface TransactionOptions {
  store: Store;
  replica: Replica;
  clock: Clock;
  hooks: WriteHooks;
  origin: Origin;
  /** Lets this instance's next write begin. */
  leaveQueue(): void;
}

/** Another instance committed first, so this attempt must start again from the new revision. */
export class Outdated extends Error {}

/** One attempt at a change. An operation describes its edits here, then calls `commit`. */
export class Transaction {
  readonly rules: RuleEdits;
  readonly documents: DocumentEdits;
  /** The revision that the change will have. */
  readonly revision: number;
  note: string | undefined;
  /** Names the input field that a rule came from, for an error message. */
  pathOf: (rule: Rule) => string = () => '';
  private readonly draft: Draft;
  private committed = false;

  constructor(private readonly options: TransactionOptions) {
    const { policy, cached, revision } = options.replica;
    this.rules = new RuleEdits(policy.engine);
    this.documents = new DocumentEdits(cached);
    this.revision = revision + 1;
    this.draft = policy.draft();
  }

  get isCommitted(): boolean {
    return this.committed;
  }

  /** Stages the edits made so far, and returns the policy as it would be. May be called repeatedly. */
  async preview(): Promise<Engine> {
    const { draft, rules } = this;
    const { hooks } = this.options;
    const delta = await rules.takeUnstaged();
    if (delta.added.length + delta.removed.length === 0) return draft.after;

    await this.runHooks(hooks.validate, delta);
    await draft.stage(delta);
    await this.refuseConflicts();
    await this.runHooks(hooks.cascade, delta);
    await draft.stage(await rules.takeUnstaged());
    return draft.after;
  }

  /** Makes the change, unless it changes nothing, and returns the revision. Call it at most once. */
  async commit(): Promise<number> {
    const { replica, origin } = this.options;
    await this.preview();
    const change = await this.buildRecord();
    if (!change) return this.finish();

    const observed = await this.inspect(change);
    await this.persist(change);
    replica.advance(change, this.draft);
    for (const [observer, result] of observed) observer.report(result, origin);
    return this.finish();
  }

  /** Drops whatever has been staged and not committed. The writer calls it after every attempt. */
  close(): Promise<void> {
    return this.draft.close();
  }

  private pending(): PendingWrite {
    const { replica, origin } = this.options;
    return {
      origin,
      before: replica.policy.engine,
      after: this.draft.after,
      cached: replica.cached,
      edits: this.rules,
      pathOf: this.pathOf,
    };
  }

  private async runHooks(hooks: readonly WriteHook[], delta: Delta): Promise<void> {
    for (const hook of hooks) await hook(this.pending(), delta);
  }

  /** Refuses rules that are valid alone but not together, such as a cycle of roles. */
  private async refuseConflicts(): Promise<void> {
    const conflicts = await this.draft.conflicts();
    if (conflicts.length === 0) return;
    throw invalidInput(
      conflicts.map(({ rule, message }) => ({
        path: this.pathOf(rule),
        message: `${message} (${ruleText(rule)})`,
      })),
    );
  }

  /** The history's record of the edits, or nothing if they change nothing. */
  private async buildRecord(): Promise<Change | undefined> {
    const { origin, clock } = this.options;
    const { added, removed } = await this.rules.delta();
    const documents = this.documents.touched();
    if (added.length + removed.length + documents.length === 0) return undefined;

    const orgs = new Set(documents.map(({ org }) => org || ANY));
    for (const rules of [added, removed]) {
      for (const rule of rules) orgs.add(rule.kind === 'bundle' ? ANY : rule.org);
    }
    return {
      revision: this.revision,
      id: randomUUID(),
      at: timestamp(clock()),
      ...origin,
      note: this.note,
      orgs: [...orgs],
      added,
      removed,
      documents,
    };
  }

  private async inspect(delta: Delta): Promise<[WriteObserver, unknown][]> {
    const observed: [WriteObserver, unknown][] = [];
    for (const observer of this.options.hooks.observers) {
      observed.push([observer, await observer.inspect(this.pending(), delta)]);
    }
    return observed;
  }

  /** Commits to the store. Throws `Outdated` if another instance has taken the revision. */
  private async persist(change: Change): Promise<void> {
    const { store } = this.options;
    const outcome = await store
      .commit({ change, ...this.documents.writes() })
      .catch(async (error: unknown) => {
        // The commit may have succeeded and only its answer been lost. The record at this revision tells.
        const lookUp = store.changesAfter(change.revision - 1, 1).catch(() => undefined);
        const [record] = (await withTimeout(lookUp, LOOK_UP_MS)) ?? [];
        if (!record) throw error;
        return record.id === change.id ? 'committed' : 'outdated';
      });
    if (outcome === 'outdated') throw new Outdated();
  }

  /** The rest of the operation only reads, to build its answer, so the next write need not wait for it. */
  private async finish(): Promise<number> {
    const { revision } = this.options.replica;
    this.committed = true;
    await this.close();
    this.options.leaveQueue();
    return revision;
  }
}
