import { CONTAINS, INHERITED, type ContainerType } from '../../policy/containers';
import { ANY, OWN, type Permission } from '../../policy/rule';
import { covers, isPublic, READ } from '../decision';
import { CONTAINER_TYPES } from './containers';
import type { Principal } from './principal';

/** Whether the principal stands for a container. */
type StandsFor = (type: ContainerType, id: string) => boolean;

export interface OnType {
  type: string;
  /** A plain action. */
  action: string;
  ignorePublicGrants?: boolean | undefined;
}

function* heldBy(principal: Principal, subject: string, type: string): Generator<Permission> {
  for (const org of [principal.org, ANY]) {
    for (const ruleType of [type, ANY]) {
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
): Generator<Permission> {
  const { org, indexes } = principal;
  if (indexes.inherited[container].width([org, type]) === 0) return;
  const [action = READ] = principal.bundles.expand(READ).actions;
  const onContainers = { type: container, action, ignorePublicGrants: true };

  const holders = new Set<string>();
  for (const { effect, id } of permissionsOnType(principal, onContainers, standsFor)) {
    if (effect === 'deny' || id === OWN) continue;
    if (id !== ANY) holders.add(id);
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
    const grants = [...heldBy(principal, `${container}:${holder}`, type)];
    if (grants.length > 0 && standsFor(container, holder)) yield* grants;
  }
}

/** Every live permission that applies to the principal, for a plain action, on any object of a type. */
export function* permissionsOnType(
  principal: Principal,
  { type, action, ignorePublicGrants }: OnType,
  standsFor: StandsFor,
): Generator<Permission> {
  const { namedBy } = principal.bundles.expand(action);
  for (const subject of new Set([...principal.groups, ...principal.standings({ type })])) {
    const deniesOnly = ignorePublicGrants && isPublic(subject);
    for (const rule of heldBy(principal, subject, type)) {
      if (!namedBy.has(rule.action) || (deniesOnly && rule.effect === 'allow')) continue;
      // A visitor owns nothing.
      if (rule.id !== OWN || principal.user !== undefined) yield rule;
    }
  }
  if (!principal.isMember || !namedBy.has(INHERITED)) return;
  for (const container of CONTAINER_TYPES) {
    const itemTypes: readonly string[] = CONTAINS[container];
    if (itemTypes.includes(type)) yield* inherited(principal, container, type, standsFor);
  }
}
