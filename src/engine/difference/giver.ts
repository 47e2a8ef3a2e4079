import { getOrInsert } from '../../core/collections';
import { conditionOf } from '../../policy/conditions/condition';
import { ANY, endOf, type Permission } from '../../policy/rule';
import { isGroup, nameIn, STANDING } from '../../policy/subject';
import type { Alike } from '../access-path';
import { BEST_CASE, WORST_CASE } from '../conditions';
import { isPublic } from '../decision';
import type { Assumption, Engine, Question } from '../engine';
import { ALWAYS, NEVER } from '../period';

// What a user who gives access counts as holding. They hold no conditional allow, and every
// conditional deny binds them, except one that binds the taker alike and reads nothing of `user`.

/** Whether a need of the giver's is met whenever the same need of the taker's is. */
export function isImpersonal({ effect, when }: Pick<Permission, 'effect' | 'when'>): boolean {
  return effect === 'deny' && when !== undefined && !conditionOf(when).mayRead('user');
}

export const forGiver: Alike = (need) => (isImpersonal(need) ? ALWAYS : NEVER);

/** A subject that is given something, and until when. */
export interface Taker {
  subject: string;
  until: number;
}

export const ANYONE: readonly Taker[] = [{ subject: STANDING.anyone, until: Infinity }];

/** A share with a member ends with their membership. */
export function takerOfShare(engine: Engine, org: string, subject: string, end: number): Taker {
  const user = nameIn(subject, 'user');
  const isMember = user !== undefined && engine.isMember(user, org);
  return { subject, until: isMember ? Math.min(end, engine.memberUntil(user, org)) : end };
}

/** The subjects for which whoever holds the given one is sure to stand, and until when. */
function standingsOf(
  engine: Engine,
  org: string,
  subject: string,
  now: number,
): Map<string, number> {
  const ends = new Map<string, number>([[STANDING.anyone, Infinity]]);
  if (isPublic(subject)) return ends;
  const user = nameIn(subject, 'user');
  if (user === undefined) ends.set(STANDING.members, Infinity);
  // Only the index can follow teams and roles.
  if (!engine.isStandard || (user === undefined && !isGroup(subject))) return ends;
  const given = user === undefined ? [subject] : [];
  return new Map([...ends, ...engine.lists.timelineOf(user ?? ANY, org, now, given).ends]);
}

/** Tests whether a conditional deny is one that does not bind a giver. `takers` is called only if needed. */
export function bindsAlike(
  engine: Engine,
  org: string,
  now: number,
  takers: () => readonly Taker[],
): (deny: Permission) => boolean {
  let standings: [Taker, Map<string, number>][] | undefined;
  const known = new Map<Permission, boolean>();
  const binds = (deny: Permission, { until }: Taker, ends: Map<string, number>): boolean =>
    [...ends].some(([subject, end]) =>
      [org, ANY].some((of) => {
        const same = engine.rules.get({ ...deny, subject, org: of });
        return same && Math.min(end, endOf(same)) >= Math.min(until, endOf(deny));
      }),
    );
  return (deny) =>
    isImpersonal(deny) &&
    getOrInsert(known, deny, () => {
      standings ??= takers().map((taker) => [taker, standingsOf(engine, org, taker.subject, now)]);
      return standings.every(([taker, ends]) => binds(deny, taker, ends));
    });
}

/** A sentence to add to a refusal, if it is only for conditions that the giver lacks an action. */
export function conditionNote(engine: Engine, question: Question): string {
  const holds = (assume: Assumption): boolean => engine.check({ ...question, assume }).allowed;
  return holds(BEST_CASE) && !holds(WORST_CASE)
    ? ' What you hold only under a condition is not yours to give.'
    : '';
}
