import type { ValidationError } from '../../core/errors';
import { conflictsAmong } from '../../policy/conflicts';
import { shown } from '../../policy/files/parsed-file';
import { Links } from '../../policy/lint/links';
import { nameError } from '../../policy/names';
import { ANY, OWN, ruleKey, type Rule } from '../../policy/rule';
import { userSubject } from '../../policy/subject';
import { Findings } from '../findings';
import type { Naming } from './naming';
import type { OldMembership, OldPermission, OldPolicy } from './old-policy';

function meaningError(field: string, name: string): string | undefined {
  // A policy file reads @own in any case.
  const isSpecial = name === ANY || (field === 'object' ? name.toLowerCase() : name) === OWN;
  return isSpecial
    ? 'is a plain name in the old model, but would stand for many here; rename it, or write this rule by hand'
    : nameError(name);
}

function nameErrors({ path, ...names }: OldPermission | OldMembership): ValidationError[] {
  return Object.entries(names).flatMap(([field, name]) => {
    const error = name && meaningError(field, name);
    return error ? { path, message: `the ${field} ${shown(name)} ${error}` } : [];
  });
}

/** Renaming an action is safe only if a caller that still asks by the old name is denied. */
function unsafeRenamings({ permissions }: OldPolicy, naming: Naming): ValidationError[] {
  const links = new Links(naming.builtin);
  const allowed = new Set(permissions.flatMap((row) => (row.effect === 'allow' ? row.action : [])));
  return [...naming.renamedActions.keys()].flatMap((name) => {
    const parts = links.plainActionsOf(name);
    const first = permissions.find(({ action }) => action === name);
    if (!first || !parts.every((part) => allowed.has(part))) return [];
    const message = `the action ${shown(name)} is a built-in bundle here, so a check for it would pass for anyone who may ${parts.join(', ')}; rename it`;
    return { path: first.path, message };
  });
}

/** Converts the old rules. Throws `Findings` listing every rule whose meaning would change. */
export function convert(policy: OldPolicy, naming: Naming): Rule[] {
  const { permissions, memberships } = policy;
  const paths = new Map<Rule, string>();
  const keys = new Set<string>();
  function add(path: string, rule: Rule): void {
    const key = ruleKey(rule);
    if (keys.has(key)) return;
    keys.add(key);
    paths.set(rule, path);
  }
  function join(path: string, subject: string, role: string, domain: string): void {
    add(path, {
      kind: 'membership',
      subject,
      group: naming.subject(role),
      org: naming.org(domain),
    });
  }

  // Casbin cannot tell a user from a role of the same name, so give such a user the role.
  const rows = [...permissions, ...memberships];
  if (naming.options.roleUsers) {
    for (const { path, subject, domain } of rows) {
      if (naming.roles.has(subject)) join(path, userSubject(subject), subject, domain);
    }
  }
  for (const { path, subject, role, domain } of memberships) {
    join(path, naming.subject(subject), role, domain);
  }
  for (const row of permissions) {
    const subject = naming.subject(row.subject);
    add(row.path, { kind: 'permission', subject, ...naming.target(row), effect: row.effect });
  }

  const rules = [...paths.keys()];
  const errors = [
    ...policy.errors,
    ...rows.flatMap(nameErrors),
    ...unsafeRenamings(policy, naming),
    ...conflictsAmong(rules).map(({ rule, message }) => ({ path: paths.get(rule) ?? '', message })),
  ];
  if (errors.length === 0) return rules;
  const byPlace = new Intl.Collator('en', { numeric: true });
  throw new Findings(errors.sort((a, b) => byPlace.compare(a.path, b.path)));
}
