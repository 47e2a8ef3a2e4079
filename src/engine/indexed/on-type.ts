import { ANY, OWN, type Permission } from '../../policy/rule';
import { CONTAINS, INHERITED, type ContainerType } from '../../policy/rule-mistake';
import { covers, isPublic, READ } from '../decision';
import type { Asker } from './asker';
import { CONTAINER_TYPES } from './containers';

/** Whether the asker stands for a container. */
type StandsFor = (type: ContainerType, id: string) => boolean;

export interface OnType {
  type: string;
  /** A plain action. */
  action: string;
  privately?: boolean | undefined;
}

function* heldBy(asker: Asker, subject: string, type: string): Generator<Permission> {
  for (const org of [asker.org, ANY]) {
    for (const ruleType of [type, ANY]) {
      for (const leaf of asker.indexes.bySubject.leaves([org, subject, ruleType])) {
        for (const entry of leaf) {
          const { rule } = entry;
          const matches = rule.subject === subject && rule.org === org && rule.type === ruleType;
          if (matches && asker.inForce(entry)) yield rule;
        }
      }
    }
  }
}

function* inherited(
  asker: Asker,
  container: ContainerType,
  type: string,
  standsFor: StandsFor,
): Generator<Permission> {
  const { org, indexes } = asker;
  if (indexes.inherited[container].width([org, type]) === 0) return;
  const [action = READ] = asker.bundles.meaningOf(READ).actions;
  const onContainers = { type: container, action, privately: true };

  const holders = new Set<string>();
  for (const { effect, id } of permissionsOnType(asker, onContainers, standsFor)) {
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
    const grants = [...heldBy(asker, `${container}:${holder}`, type)];
    if (grants.length > 0 && standsFor(container, holder)) yield* grants;
  }
}

/** Every live permission that speaks of the asker, a plain action and any object of a type. */
export function* permissionsOnType(
  asker: Asker,
  { type, action, privately }: OnType,
  standsFor: StandsFor,
): Generator<Permission> {
  const { namedBy } = asker.bundles.meaningOf(action);
  for (const subject of new Set([...asker.groups, ...asker.standings({ type })])) {
    const deniesOnly = privately && isPublic(subject);
    for (const rule of heldBy(asker, subject, type)) {
      if (!namedBy.has(rule.action) || (deniesOnly && rule.effect === 'allow')) continue;
      // A visitor owns nothing.
      if (rule.id !== OWN || asker.user !== undefined) yield rule;
    }
  }
  if (!asker.isMember || !namedBy.has(INHERITED)) return;
  for (const container of CONTAINER_TYPES) {
    const itemTypes: readonly string[] = CONTAINS[container];
    if (itemTypes.includes(type)) yield* inherited(asker, container, type, standsFor);
  }
}
