import { getOrInsert } from '../../core/collections';
import { expiryOf, SEPARATOR, type Rule } from '../rule';

/** Whether the first rule is live for at least as long as the second. */
export function outlasts(rule: Rule, other: Rule): boolean {
  const [end, otherEnd] = [expiryOf(rule), expiryOf(other)];
  return end === undefined || (otherEnd !== undefined && end >= otherEnd);
}

/** The memberships and bundles of a list of rules, as a graph. */
export class Links {
  private readonly from = new Map<string, [to: string, rule: Rule][]>();

  constructor(rules: readonly Rule[]) {
    const link = (org: string, from: string, to: string, rule: Rule) =>
      getOrInsert(this.from, org + SEPARATOR + from, () => []).push([to, rule]);
    for (const rule of rules) {
      if (rule.kind === 'membership') link(rule.org, rule.subject, rule.group, rule);
      if (rule.kind === 'bundle') link('', rule.name, rule.includes, rule);
    }
  }

  /**
   * A subject and all its direct and indirect groups, following the memberships that `counts`
   * accepts.
   */
  groupsOf(subject: string, org: string, counts: (rule: Rule) => boolean = () => true): string[] {
    const reached = new Set([subject]);
    for (const name of reached) {
      for (const [to, rule] of this.from.get(org + SEPARATOR + name) ?? [])
        if (counts(rule)) reached.add(to);
    }
    return [...reached];
  }

  /** A bundle and all that it includes. */
  within(action: string): string[] {
    return this.groupsOf(action, '');
  }

  /** The actions that a bundle expands to, without the bundles in between. */
  plainActionsOf(action: string): string[] {
    return this.within(action).filter((name) => !this.from.has(SEPARATOR + name));
  }
}
