import { INHERITED } from '../../policy/containers';
import type { ObjectRef } from '../../policy/object';
import { ANY, OWN, type Permission, type Sourced } from '../../policy/rule';
import { countsAfter, Evaluator } from '../conditions';
import { coversObject, subjectOf } from '../decision';
import type { Match } from '../engine';
import type { Ancestor } from '../memory/hierarchy';
import { candidateGrants, CONTAINER_TYPES } from './containers';
import type { Principal } from './principal';

/** The permission by which the principal may read a container, if they may. */
type ReadRuleOf = (type: string, id: string) => Sourced<Permission> | undefined;

/** The shortest chain of subjects from the principal to each of their teams, roles and standings. */
export function chainsOf(principal: Principal): Map<string, string[]> {
  const start = subjectOf(principal.user);
  const chains = new Map([[start, [start]]]);
  for (const group of principal.given) chains.set(group, [start, group]);
  for (const [member, chain] of chains) {
    principal.visitMemberships(member, principal.org, ({ group }) => {
      if (!chains.has(group)) chains.set(group, [...chain, group]);
    });
  }
  for (const standing of principal.standings({ type: '' })) {
    if (standing !== start) chains.set(standing, [start, standing]);
  }
  return chains;
}

/** Every permission that matches one plain action, with the way from the principal to its subject. */
export function matchesOf(
  principal: Principal,
  evaluator: Evaluator,
  action: string,
  readRuleOf: ReadRuleOf,
): Match[] {
  const { question } = evaluator;
  const { denies, allows, ancestors } = principal.candidates(question, action);
  const { type, id } = question;
  const readRule = (subject: string): Sourced<Permission> | undefined => {
    const [container = '', ...holder] = subject.split(':');
    const isContainer = CONTAINER_TYPES.some((each) => each === container);
    return isContainer ? readRuleOf(container, holder.join(':')) : undefined;
  };

  const rules = [...denies, ...allows];
  if (
    id !== undefined &&
    principal.isMember &&
    principal.bundles.expand(action).namedBy.has(INHERITED)
  ) {
    for (const container of CONTAINER_TYPES) {
      for (const grant of candidateGrants(principal, container, type, id))
        if (readRule(grant.subject)) rules.push(grant);
    }
  }

  const chains = chainsOf(principal);
  const via = (subject: string): string[] =>
    chains.get(subject) ?? [
      ...via(readRule(subject)?.subject ?? subjectOf(principal.user)),
      subject,
    ];
  return rules.map((rule) => {
    const isDirect = rule.id === OWN || coversObject(rule, { type, id: id ?? ANY });
    const covered = isDirect ? undefined : ancestors.find((each) => coversObject(rule, each));
    const outcome = evaluator.outcomeOf(rule);
    return {
      rule,
      via: via(rule.subject),
      ...(covered && { ancestors: chainTo(covered) }),
      ...(outcome && { condition: { ...outcome, counts: countsAfter(rule, outcome) } }),
    };
  });
}

function chainTo({ type, id, below }: Ancestor): ObjectRef[] {
  return [...(below ? chainTo(below) : []), { type, id }];
}
