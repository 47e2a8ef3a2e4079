import { groupBy } from '../../core/collections';
import { type ContainerType, CONTAINS, INHERITED } from '../../policy/containers';
import { ANY, OWN, type Permission } from '../../policy/rule';
import { covers, coversObject, isPublic, passesOn, READ } from '../decision';
import type { Coverage } from '../engine';
import { CONTAINER_TYPES } from './containers';
import type { Principal } from './principal';

/** Whether the principal stands for a container. */
type StandsFor = (type: ContainerType, id: string) => boolean;

export interface OnType {
  type: string;
  /** A plain action. */
  action: string;
  ignorePublicGrants?: boolean | undefined;
  parentType?: string | undefined;
}

type Steps = Generator<Coverage | undefined>;

/** A subject's permissions in force that name one of the types, or `*`. */
function* heldBy(
  principal: Principal,
  subject: string,
  types: Iterable<string>,
): Generator<Permission> {
  for (const org of [principal.org, ANY]) {
    for (const ruleType of [...types, ANY]) {
      for (const leaf of principal.indexes.bySubject.leaves([org, subject, ruleType])) {
        for (const entry of leaf) {
          const { rule } = entry;
          const matches = rule.subject === subject && rule.org === org && rule.type === ruleType;
          if (matches && principal.inForce(entry)) yield rule;
        }
      }
    }
  }
}

function* inherited(
  principal: Principal,
  container: ContainerType,
  type: string,
  standsFor: StandsFor,
): Steps {
  const { org, indexes } = principal;
  if (indexes.inherited[container].width([org, type]) === 0) return;
  const [action = READ] = principal.bundles.expand(READ).actions;
  const onContainers = { type: container, action, ignorePublicGrants: true };

  const holders = new Set<string>();
  for (const covered of coverageOfType(principal, onContainers, standsFor)) {
    if (!covered) yield;
    if (!covered || covered.effect === 'deny' || covered.id === OWN) continue;
    if (covered.id !== ANY) holders.add(covered.id);
    else {
      for (const leaf of indexes.inherited[container].leaves([org, type])) {
        for (const { rule } of leaf) {
          if (rule.org === org && covers(rule.type, type))
            holders.add(rule.subject.slice(container.length + 1));
        }
      }
    }
  }
  for (const holder of holders) {
    const grants = [...heldBy(principal, `${container}:${holder}`, [type])];
    if (grants.length > 0 && standsFor(container, holder)) yield* grants;
  }
}

/** The principal's permissions in force for a plain action on any object of some types. */
function* permissionsOn(
  principal: Principal,
  { type, action, ignorePublicGrants }: OnType,
  types: Iterable<string>,
): Generator<Permission> {
  const { namedBy } = principal.bundles.expand(action);
  for (const subject of new Set([...principal.groups, ...principal.standings({ type })])) {
    const deniesOnly = ignorePublicGrants && isPublic(subject);
    for (const rule of heldBy(principal, subject, types)) {
      if (!namedBy.has(rule.action) || (deniesOnly && rule.effect === 'allow')) continue;
      // A visitor owns nothing.
      if (rule.id !== OWN || principal.user !== undefined) yield rule;
    }
  }
}

/** What the principal's permissions on folders and the like cover of a type. */
function* fromAbove(principal: Principal, onType: OnType): Steps {
  const { org, hierarchy } = principal;
  const { type, action, parentType } = onType;
  const graph = hierarchy.typesIn(org);
  const holders = graph.above(type);
  if (parentType !== undefined)
    for (const each of [parentType, ...graph.above(parentType)]) holders.add(each);
  if (holders.size === 0) return;

  const covering: Permission[] = [];
  for (const rule of permissionsOn(principal, onType, holders)) {
    const coversEvery = coversObject(rule, { type, id: ANY });
    if (passesOn(rule, action) && !coversEvery) covering.push(rule);
    yield;
  }

  for (const effect of ['deny', 'allow'] as const) {
    const ofEffect = covering.filter((rule) => rule.effect === effect);
    for (const [when, tops] of groupBy(ofEffect, (rule) => rule.when)) {
      // Denied ids are all listed, so a stored parent's deny binds whatever a row's column says.
      const exceptIn = effect === 'allow' ? parentType : undefined;
      for (const id of hierarchy.idsInside(org, tops, type, exceptIn)) {
        yield id === undefined ? undefined : { effect, when, id };
      }
      if (parentType !== undefined)
        yield* coveredParents(principal, { effect, when }, tops, type, parentType);
    }
  }
}

/** The parents of one type that are among the tops or inside them. */
function* coveredParents(
  { org, hierarchy }: Principal,
  terms: Pick<Coverage, 'effect' | 'when'>,
  tops: readonly Permission[],
  type: string,
  parentType: string,
): Steps {
  const parents = new Set(tops.flatMap((top) => (covers(top.type, parentType) ? top.id : [])));
  for (const id of parents.has(ANY) ? [] : hierarchy.idsInside(org, tops, parentType)) {
    if (id !== undefined) parents.add(id);
    yield;
  }
  for (const id of parents) yield { ...terms, id, isParent: true };

  // A row has one parent column, which need not hold the parent that an allow comes through.
  for (const link of parents.size > 0 ? hierarchy.multipleLinks(org, type) : []) {
    const isCovered = parents.has(ANY) || parents.has(link.parent_id);
    yield isCovered && link.parent_type === parentType ? { ...terms, id: link.id } : undefined;
  }
}

/** All that the principal's permissions for a plain action cover of a type. */
export function* coverageOfType(principal: Principal, onType: OnType, standsFor: StandsFor): Steps {
  const { type, action } = onType;
  yield* permissionsOn(principal, onType, [type]);
  yield* fromAbove(principal, onType);

  if (!principal.isMember || !principal.bundles.expand(action).namedBy.has(INHERITED)) return;
  for (const container of CONTAINER_TYPES) {
    const itemTypes: readonly string[] = CONTAINS[container];
    if (itemTypes.includes(type)) yield* inherited(principal, container, type, standsFor);
  }
}
