import type { Db } from 'mongodb';
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Problem } from '../../core/errors';
import type { Migratable, Move } from '../database';
import { type StoreState, unfinishedWork } from '../format';
import { type Collections, collectionsOf, HEAD, PRUNED } from './collections';
import { Deadline, inBackground, inTime } from './deadline';
import { MIGRATIONS, type Step } from './migrations';
import { ruleOfRow } from './rule-encoding';
import { stateIn } from './state';
import { writeLeaseIn } from './write-lease';

const STEP_MS = 60_000;
/** How long the migration lease lasts, and so how long a crashed migration blocks the next. */
const LEASE_MS = 6_000;
const RENEW_MS = 1_000;
const PAUSE_MS = 50;

const NEW_IN_FORMAT_2 = { $or: [{ ptype: 'g3' }, { when: { $nin: [null, ''] } }] };

/** One migration at a time, or a step down could drop what a step up has just made. */
/** The id of the lease's row is part of the stored format. */
const LEASE_NAME = 'turn';

async function withMigrationLease(
  rows: Collections['lease'],
  work: () => Promise<void>,
): Promise<void> {
  const lease = writeLeaseIn(rows, (call) => call());
  const holder = randomUUID();
  const deadline = new Deadline(STEP_MS + LEASE_MS);
  while (!(await lease.claim(LEASE_NAME, holder, LEASE_MS))) {
    deadline.check();
    await sleep(PAUSE_MS);
  }
  const renewal = setInterval(
    () => inBackground(lease.claim(LEASE_NAME, holder, LEASE_MS)),
    RENEW_MS,
  );
  try {
    await inTime(work(), STEP_MS);
  } finally {
    clearInterval(renewal);
    await lease.release(LEASE_NAME, holder).catch(() => undefined);
  }
}

export function migratable(database: Db, description: string): Migratable<Step> {
  const collections = collectionsOf(database);
  const { head, rules, migrationLease } = collections;
  const hasRules = async () => (await rules.findOne({}, { projection: { _id: 1 } })) !== null;

  async function state(): Promise<StoreState> {
    // Rules without a format belong to another program. Look for them both before and after reading
    // the format, since a concurrent process writes ours after setting it and drops them before
    // clearing it.
    const hadRules = await hasRules();
    const found = await stateIn(collections);
    if (found.format > 0 || !hadRules || !(await hasRules())) return found;
    throw new Problem(
      'store_unavailable',
      `The store (${description}) has a casbin collection with another program's rules in it; name an empty database in the URI.`,
    );
  }

  async function up({ from, to, step }: Move<Step>): Promise<void> {
    const { revision } = await stateIn(collections);
    if ((await step(database)) === false) return;
    const created = from === 0 && { revision: 0, identity: randomUUID() };
    const $set = { format: to, ...created };
    // If an older instance has committed meanwhile, the step may have missed that, and runs again.
    const unchanged = { ...HEAD, format: from, ...(from > 0 && { revision }) };
    await head.updateOne(unchanged, { $set }, { upsert: from === 0 });
  }

  /**
   * Sets `unfinished` first, which locks out writers and stops a half-dropped store being opened.
   */
  async function down({ from, to, step, confirm }: Move<Step>): Promise<void> {
    const atFrom = { ...HEAD, format: from };
    const before = await head.findOneAndUpdate(
      { ...atFrom, unfinished: { $ne: 'restore' } },
      { $set: { unfinished: 'migration' } },
    );
    if (before === null) throw unfinishedWork(description, 'restore');
    const unmark = { $unset: { unfinished: true } } as const;
    await confirm().catch(async (error: unknown) => {
      if (!before.unfinished) await head.updateOne(atFrom, unmark);
      throw error;
    });
    await step(database);
    if (to === 0) await head.deleteOne(atFrom);
    else await head.updateOne(atFrom, { $set: { format: to }, ...unmark });
  }

  return {
    description,
    migrations: MIGRATIONS,
    state: () => inTime(state()),
    hasRows: async (dataAtRisk) => (await inTime(dataAtRisk(database), STEP_MS)) !== null,
    isPruned: async () => (await inTime(collections.pruned.findOne(PRUNED))) !== null,
    async findRuleNewInFormat2() {
      const row = await inTime(rules.findOne(NEW_IN_FORMAT_2), STEP_MS);
      return row ? ruleOfRow(row) : undefined;
    },
    move: (move) =>
      withMigrationLease(migrationLease, async () => {
        if ((await stateIn(collections)).format !== move.from) return;
        await (move.to > move.from ? up(move) : down(move));
      }),
  };
}
