import type { Db } from 'mongodb';
import { SEPARATOR } from '../../policy/rule';
import { type Actor, isShownIn } from '../change';
import { collectionsOf } from './collections';

export const BY_ACTOR = 'by_actor';
const PARTS_PER_WRITE = 1_000;
/** Well within the time that one step of a migration may take. */
const ROUND_MS = 20_000;

export function actorTerm(org: string, name: string): string {
  return org + SEPARATOR + name;
}

/** The terms by which these orgs find a change under its key or its user. */
export function actorTerms(actor: Actor, orgs: readonly string[]): string[] {
  const names = [actor.key, actor.user].filter((name) => name !== undefined);
  return orgs
    .filter((org) => isShownIn(actor, org))
    .flatMap((org) => names.map((name) => actorTerm(org, name)));
}

/** A damaged record must not keep the store from opening. Reading it still reports the damage. */
function actorIn(summary = ''): Actor {
  try {
    return (JSON.parse(summary) as { actor?: Actor }).actor ?? {};
  } catch {
    return {};
  }
}

/**
 * Gives format 1's history its terms. A long history takes several rounds: each goes on from the
 * last, and returns whether it reached the end.
 */
export async function indexActors(database: Db, roundMs = ROUND_MS): Promise<boolean> {
  const { changes, parts } = collectionsOf(database);
  await parts.createIndex({ actors: 1, revision: 1 }, { name: BY_ACTOR });
  const endAt = performance.now() + roundMs;
  do {
    const batch = await parts
      .find({ actors: { $exists: false } }, { hint: BY_ACTOR, projection: { entries: 0 } })
      .limit(PARTS_PER_WRITE)
      .toArray();
    if (batch.length === 0) return true;
    const rows = await changes.find({ _id: { $in: batch.map((part) => part.revision) } }).toArray();
    const summaries = new Map(rows.map(({ _id, summary }) => [_id, summary]));
    await parts.bulkWrite(
      batch.map(({ _id, revision, orgs }) => {
        const actors = actorTerms(actorIn(summaries.get(revision)), orgs);
        return { updateOne: { filter: { _id }, update: { $set: { actors } } } };
      }),
    );
  } while (performance.now() < endAt);
  return false;
}
