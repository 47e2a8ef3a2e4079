import { groupBy } from '../core/collections';
import { isContainerType } from '../policy/containers';
import { ANY, OWN, type Permission } from '../policy/rule';
import { nameIn, prefixOf, STANDING } from '../policy/subject';
import { BEST_CASE, givenGroups } from './conditions';
import { BothSides } from './difference/both-sides';
import type { Engine, Question, Target, TypeQuestion } from './engine';
import { requireParentFits } from './question';

// Each of these yields a superset of the names in a list. The caller checks each name.
// They yield `undefined` for a step that found nothing, so that the caller can pause.

type Names = Generator<string | undefined>;

function named(value: string | undefined): string | undefined {
  return value === ANY || value === OWN ? undefined : value;
}

/** The permissions of an org, or of every org, on a type or on every type, and on one of the ids if given. */
function* permissionsOn(
  { rules }: Engine,
  org: string,
  type: string,
  ids: readonly (string | undefined)[],
): Generator<Permission> {
  for (const ruleOrg of [org, ANY]) {
    for (const ruleType of [type, ANY]) {
      for (const id of ids)
        yield* rules.find({ kind: 'permission', org: ruleOrg, type: ruleType, id });
    }
  }
}

function idsFor({ id, owner }: Pick<Question, 'id' | 'owner'>): string[] {
  return [ANY, ...(id === undefined ? [] : [id]), ...(owner === undefined ? [] : [OWN])];
}

/** The permissions that name an object or one of its ancestors, whoever holds them. */
function* permissionsAround(
  engine: Engine,
  question: Target & { org: string },
): Generator<Permission> {
  const { org } = question;
  yield* permissionsOn(engine, org, question.type, idsFor(question));
  requireParentFits(question);
  for (const [type, ancestors] of groupBy(
    engine.hierarchy.ancestorsOf(org, question),
    ({ type }) => type,
  )) {
    yield* permissionsOn(engine, org, type, [ANY, ...ancestors.map(({ id }) => id)]);
  }
}

export function* candidateIds(engine: Engine, question: TypeQuestion): Names {
  const { org, type } = question;
  // A bundle needs all of its actions, so the rules for any one that `*` does not allow bound the search.
  const action = engine
    .actionsOf(question.action)
    .find(
      (each) => !engine.check({ ...question, action: each, id: ANY, assume: BEST_CASE }).allowed,
    );
  if (action === undefined) {
    for (const { id } of permissionsOn(engine, org, type, [undefined])) yield named(id);
    for (const { id } of engine.rules.find({ kind: 'parent', org, type })) yield id;
    for (const { parent_id } of engine.hierarchy.childrenOf(org, { type, id: ANY }))
      yield parent_id;
    return;
  }
  for (const covered of engine.lists.coverage({ ...question, action }))
    yield covered?.effect === 'allow' ? named(covered.id) : undefined;
}

export function* candidateUsers(engine: Engine, question: Omit<Question, 'user'>): Names {
  const { org } = question;
  const subjects = new Set<string>();
  const needed = engine.actionsOf(question.action);
  const mayHelp = (action: string) =>
    action === ANY || engine.actionsOf(action).some((each) => needed.includes(each));
  for (const { subject, effect, action } of permissionsAround(engine, question)) {
    if (effect === 'allow' && mayHelp(action))
      subjects.add(isContainerType(prefixOf(subject)) ? STANDING.members : subject);
    yield;
  }
  // Given teams and roles are everyone's.
  if (subjects.size > 0 && givenGroups(question).length > 0) subjects.add(STANDING.anyone);
  const sides = new BothSides(engine, engine);
  for (const subject of subjects) {
    for (const holder of sides.holdersOf(subject, org)) yield named(nameIn(holder, 'user'));
  }
}

export function* candidateActions(engine: Engine, question: Omit<Question, 'action'>): Names {
  const { org } = question;
  const actions = new Set<string>();
  const onEvery = engine.lists.explain({ ...question, action: ANY }).matches.length > 0;
  const searches = onEvery
    ? [org, ANY].map((ruleOrg) => engine.rules.find({ kind: 'permission', org: ruleOrg }))
    : [permissionsAround(engine, question)];
  for (const permissions of searches) {
    for (const { action } of permissions) {
      actions.add(action);
      yield;
    }
  }
  if (onEvery) for (const { name } of engine.rules.find({ kind: 'bundle' })) actions.add(name);
  for (const action of actions) yield* engine.actionsOf(action).map(named);
}
