import type { Graph, PolicyGraph } from '../../policy/conflicts';
import { objectKey, objectOfKey } from '../../policy/object';
import { parentIn, type Rule } from '../../policy/rule';
import { rulesIn } from './entry';
import { Hierarchy } from './hierarchy';
import type { View } from './rule-memory';

function* namesOf<R extends Rule>(rules: Iterable<R>, name: (rule: R) => string): Iterable<string> {
  for (const rule of rules) yield name(rule);
}

/** The links of a view's stored rules, expired ones included. */
export function policyGraph(view: View): PolicyGraph {
  const { indexes } = view.memory;
  const memberships = (org: string): Graph => ({
    next(member) {
      const leaves = indexes.byMember.leaves([member, org]);
      const rules = rulesIn(leaves, view, (rule) => rule.org === org && rule.subject === member);
      return namesOf(rules, (rule) => rule.group);
    },
    *previous(group) {
      const [[anyMember] = [], nested = []] = [indexes.byGroup, indexes.nested].map((tree) =>
        rulesIn(tree.leaves([org, group]), view, (r) => r.org === org && r.group === group),
      );
      // Every user adds the same one link to a chain, so one is enough, however large the team.
      if (anyMember) yield anyMember.subject;
      yield* namesOf(nested, (rule) => rule.subject);
    },
  });

  const bundles: Graph = {
    next(name) {
      const rules = rulesIn(indexes.byBundle.leaves([name]), view, (rule) => rule.name === name);
      return namesOf(rules, (rule) => rule.includes);
    },
    previous(name) {
      const leaves = indexes.byIncluded.leaves([name]);
      const rules = rulesIn(leaves, view, (rule) => rule.includes === name);
      return namesOf(rules, (rule) => rule.name);
    },
  };

  const hierarchy = new Hierarchy(view);
  const parents = (org: string): Graph => ({
    next: (key) => hierarchy.linksOf(org, objectOfKey(key)).map(parentIn).map(objectKey),
    previous: (key) => namesOf(hierarchy.childrenOf(org, objectOfKey(key)), objectKey),
    mostLinksBehind: (key) => indexes.parents.heightOf(org, objectOfKey(key)),
  });

  const isDenied = (action: string): boolean =>
    !rulesIn(indexes.denies.leaves([action]), view, (rule) => rule.action === action).next().done;

  return { memberships, bundles, parents, isDenied };
}
