import type { MongoClient } from 'mongodb';
import type { CheckpointRow, PruneStep } from '../checkpoint';
import { type Collections, PRUNED, type Within } from './collections';
import { Deadline, inBackground, inTime } from './deadline';
import { stream } from './stream';
import type { Transaction } from './transaction';

const STEP_MS = 20_000;

export async function prunedThrough({ pruned }: Collections, within: Within): Promise<number> {
  return (await inTime(pruned.findOne(PRUNED, within)))?.through ?? 0;
}

export async function* streamCheckpoint(
  { checkpoint }: Collections,
  within: Within,
): AsyncGenerator<string[]> {
  for await (const rows of stream(checkpoint.find({}, within))) yield rows.map(({ rule }) => rule);
}

export async function writeCheckpoint(
  { collections: { checkpoint }, session, deadline }: Transaction,
  rows: readonly CheckpointRow[],
): Promise<void> {
  if (rows.length === 0) return;
  const these = { _id: { $in: rows.map(({ key }) => key) } };
  await deadline.race(checkpoint.deleteMany(these, { session }));
  const kept = rows.flatMap(({ key, rule }) => (rule === null ? [] : { _id: key, rule }));
  if (kept.length > 0) await deadline.race(checkpoint.insertMany(kept, { session }));
}

async function writeStep(
  transaction: Transaction,
  { from, pruner, isFirst, rows, remove }: PruneStep,
): Promise<boolean> {
  const { collections, session, deadline } = transaction;
  const through = remove?.through ?? from;
  // `steps` makes this a real write, and only a real write conflicts with another pruner's.
  const { matchedCount } = await deadline.race(
    collections.pruned.updateOne(
      { ...PRUNED, through: from, ...(!isFirst && { pruner }) },
      { $set: { through, pruner }, $inc: { steps: 1 } },
      { session },
    ),
  );
  if (matchedCount === 0) return false;
  await writeCheckpoint(transaction, rows);
  if (!remove) return true;
  const range = { $gt: from, $lte: through };
  await deadline.race(collections.changes.deleteMany({ _id: range }, { session }));
  await deadline.race(collections.parts.deleteMany({ revision: range }, { session }));
  return true;
}

/**
 * It does not write the head row, so it never conflicts with a commit. `requireUsable` throws if the
 * store has been replaced, or is being migrated.
 */
export async function runPruneStep(
  client: MongoClient,
  collections: Collections,
  requireUsable: (within: Within) => Promise<unknown>,
  step: PruneStep,
): Promise<boolean> {
  const deadline = new Deadline(STEP_MS);
  if (step.from === 0) {
    // A step down marks the head and then looks for this row. We do the reverse, so one sees the other.
    await deadline.race(requireUsable({}));
    await deadline.race(
      collections.pruned.updateOne(PRUNED, { $setOnInsert: { through: 0 } }, { upsert: true }),
    );
  }
  const session = client.startSession();
  const attempt = async (): Promise<boolean> => {
    deadline.check();
    await deadline.race(requireUsable({ session }));
    return writeStep({ collections, session, deadline }, step);
  };
  const concerns = { readConcern: { level: 'snapshot' }, writeConcern: { w: 'majority' } } as const;
  return deadline
    .race(session.withTransaction(attempt, concerns))
    .finally(() => inBackground(session.endSession()));
}
