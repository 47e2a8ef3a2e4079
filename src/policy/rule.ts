import type { ObjectRef } from './object';
import { nameIn } from './subject';

export interface Permission {
  kind: 'permission';
  subject: string;
  org: string;
  type: string;
  id: string;
  action: string;
  effect: 'allow' | 'deny';
  /** A CEL condition. The rule counts only where it holds; a deny, also where it cannot be evaluated. */
  when?: string | undefined;
  /** As `Date.prototype.toISOString` writes it. */
  expires_at?: string | undefined;
  /** Only on a guest's share: the partner org that it came through. */
  partner?: string | undefined;
}

export interface Membership {
  kind: 'membership';
  subject: string;
  group: string;
  org: string;
  expires_at?: string | undefined;
}

export interface Bundle {
  kind: 'bundle';
  name: string;
  includes: string;
}

/** Puts an object inside another. A permission that covers the parent then covers the object too. */
export interface Parent {
  kind: 'parent';
  type: string;
  id: string;
  parent_type: string;
  parent_id: string;
  org: string;
}

export type Rule = Permission | Membership | Bundle | Parent;

export function parentRule(org: string, { type, id }: ObjectRef, parent: ObjectRef): Parent {
  return { kind: 'parent', type, id, parent_type: parent.type, parent_id: parent.id, org };
}

export function parentIn(rule: Parent): ObjectRef {
  return { type: rule.parent_type, id: rule.parent_id };
}

/** Permissions and memberships have a subject and may expire. Bundles and parents do neither. */
export function hasSubject<R extends Rule>(rule: R): rule is Extract<R, Permission | Membership> {
  return rule.kind === 'permission' || rule.kind === 'membership';
}

/** A rule with where it came from: `builtin`, `api`, `assets`, or a name given to `apply`. */
export type Sourced<R extends Rule = Rule> = R & { source: string };

/** Rules to take out, then rules to put in. A rule on both sides is replaced. */
export interface Delta {
  added: readonly Sourced[];
  removed: readonly Sourced[];
}

/** As a whole value, any org, type, id or action. */
export const ANY = '*';
/** As an id, the objects whose owner the check names as its user. */
export const OWN = '@own';

export const SOURCE = { builtin: 'builtin', api: 'api', assets: 'assets' } as const;

export function isNamedSource(source: string): boolean {
  return !Object.hasOwn(SOURCE, source);
}

/** The rule as Casbin holds it: its policy type, then its values. A condition is not among them. */
export function casbinValues(rule: Rule): string[] {
  switch (rule.kind) {
    case 'permission':
      return ['p', rule.subject, rule.org, rule.type, rule.id, rule.action, rule.effect];
    case 'membership':
      return ['g', rule.subject, rule.group, rule.org];
    case 'bundle':
      return ['g2', rule.name, rule.includes];
    case 'parent':
      return ['g3', rule.type, rule.id, rule.parent_type, rule.parent_id, rule.org];
  }
}

export function whenOf(rule: Rule): string | undefined {
  return rule.kind === 'permission' ? rule.when : undefined;
}

/** What comes before a condition in a rule's last value. */
export const WHEN = 'when ';

/** All that tells one rule from another: its Casbin values, then its condition if it has one. */
export function identityValues(rule: Rule): string[] {
  const when = whenOf(rule);
  return when === undefined ? casbinValues(rule) : [...casbinValues(rule), WHEN + when];
}

/** How messages refer to a rule. */
export function ruleText(rule: Rule): string {
  return identityValues(rule).join(', ');
}

/** Joins names without ambiguity, since no name holds a control character. */
export const SEPARATOR = '\u001f';

/** A rule's identity. It does not include the source, the expiry or the partner. */
export function ruleKey(rule: Rule): string {
  return identityValues(rule).join(SEPARATOR);
}

export function expiryOf(rule: Rule): string | undefined {
  return hasSubject(rule) ? rule.expires_at : undefined;
}

export function withExpiry(rule: Sourced, expiresAt: string | undefined): Sourced {
  return hasSubject(rule) ? { ...rule, expires_at: expiresAt } : rule;
}

/** When a rule expires, in milliseconds since the epoch; `Infinity` if it never does. */
export function endOf(rule: Rule): number {
  const expiry = expiryOf(rule);
  return expiry === undefined ? Infinity : Date.parse(expiry);
}

/** When the last of some rules expires; `-Infinity` if there are none. */
export function lastEnd(rules: Iterable<Rule>): number {
  let last = -Infinity;
  for (const rule of rules) last = Math.max(last, endOf(rule));
  return last;
}

export function partnerOf(rule: Rule): string | undefined {
  return rule.kind === 'permission' ? rule.partner : undefined;
}

/** Whether two rules with the same key also have the same source, expiry and partner. */
export function sameMetadata(a: Sourced, b: Sourced): boolean {
  return a.source === b.source && expiryOf(a) === expiryOf(b) && partnerOf(a) === partnerOf(b);
}

/**
 * For a share with a user, the membership that it depends on: the share counts only while that user
 * is a member of that org. Any other rule depends on none.
 */
export function requiredMembership(rule: Sourced): { user: string; org: string } | undefined {
  if (rule.kind !== 'permission' || rule.source !== SOURCE.assets) return undefined;
  const user = rule.effect === 'allow' ? nameIn(rule.subject, 'user') : undefined;
  return user === undefined ? undefined : { user, org: rule.partner ?? rule.org };
}

export function isLive(rule: Rule, now: number): boolean {
  return endOf(rule) > now;
}

/**
 * The rules that belong to an org, with the `partner` field hidden. With no org, all the rules
 * unchanged.
 */
export function rulesOfOrg(rules: readonly Sourced[], org: string | undefined): Sourced[] {
  if (org === undefined) return [...rules];
  return rules
    .filter((rule) => isOfOrg(rule, org))
    .map((rule) => (partnerOf(rule) === undefined ? rule : { ...rule, partner: undefined }));
}

/** Whether a rule belongs to the org alone. With no org given, every rule does. */
export function isOfOrg(rule: Rule, org: string | undefined): boolean {
  return org === undefined || (rule.kind !== 'bundle' && rule.org === org);
}
