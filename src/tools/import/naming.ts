import type { Question } from '../../engine/engine';
import { hasSubject, type Rule } from '../../policy/rule';
import { nameIn, roleSubject, userSubject } from '../../policy/subject';
import type { OldQuestion } from './old-model';
import type { OldPolicy } from './old-policy';

export interface NamingOptions {
  /** The org of a model without domains. */
  org: string;
  type: string;
  /** Names that are roles although nobody holds them. */
  roles: readonly string[];
  /** Whether a check may still name a role as its user, as in Casbin. */
  roleUsers: boolean;
}

/** Picks an unused replacement for each name that is reserved. */
function renaming(names: ReadonlySet<string>, reserved: readonly string[]): Map<string, string> {
  const renamed = new Map<string, string>();
  for (const name of reserved.filter((each) => names.has(each))) {
    let fresh = `imported_${name}`;
    while (names.has(fresh)) fresh += '_';
    renamed.set(name, fresh);
  }
  return renamed;
}

/** Maps the old policy's names to our subjects, orgs and actions. */
export class Naming {
  readonly roles: ReadonlySet<string>;
  readonly renamedRoles: ReadonlyMap<string, string>;
  readonly renamedActions: ReadonlyMap<string, string>;

  constructor(
    { permissions, memberships }: OldPolicy,
    readonly builtin: readonly Rule[],
    readonly options: NamingOptions,
  ) {
    this.roles = new Set([...memberships.map(({ role }) => role), ...options.roles]);
    this.renamedRoles = renaming(
      this.roles,
      builtin.flatMap((rule) => (hasSubject(rule) ? (nameIn(rule.subject, 'role') ?? []) : [])),
    );
    this.renamedActions = renaming(
      new Set(permissions.map(({ action }) => action)),
      builtin.flatMap((rule) => (rule.kind === 'bundle' ? rule.name : [])),
    );
  }

  subject(name: string): string {
    if (!this.roles.has(name)) return userSubject(name);
    return roleSubject(this.renamedRoles.get(name) ?? name);
  }

  org(domain: string): string {
    return domain || this.options.org;
  }

  target({
    domain,
    object,
    action,
  }: OldQuestion): Record<'org' | 'type' | 'id' | 'action', string> {
    return {
      org: this.org(domain),
      type: this.options.type,
      id: object,
      action: this.renamedActions.get(action) ?? action,
    };
  }

  question(old: OldQuestion): Question {
    return { user: old.subject, ...this.target(old) };
  }
}
