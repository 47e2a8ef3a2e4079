import type { ValidationError } from '../core/errors';
import { conditionError } from './conditions/condition';
import { CONTAINS, INHERITED, isContainerType } from './containers';
import { exactNameError, nameError } from './names';
import { isAssetType } from './object';
import {
  ANY,
  type Bundle,
  type Membership,
  OWN,
  type Parent,
  type Permission,
  type Rule,
} from './rule';
import { prefixOf, STANDING } from './subject';

const PREFIXES = ['user', 'team', 'role', ...Object.keys(CONTAINS)];

export function subjectError(subject: string): string | undefined {
  const prefix = prefixOf(subject);
  if (PREFIXES.includes(prefix)) {
    const error = exactNameError(subject.slice(prefix.length + 1));
    return error && `the name after "${prefix}:" ${error}`;
  }
  if (Object.hasOwn(STANDING, subject)) return undefined;
  if (subject === '') return 'must not be empty';
  return 'must be user:NAME, team:NAME, role:NAME, collection:ID, dashboard:ID, anyone, members or link';
}

function at(path: string, message: string | undefined): ValidationError | undefined {
  return message === undefined ? undefined : { path, message };
}

function wildcardError(value: string): string | undefined {
  return value === OWN ? `must not be ${OWN}, which is only an id` : nameError(value);
}

function containerError(rule: Permission): string | undefined {
  const container = prefixOf(rule.subject);
  if (!isContainerType(container)) return undefined;
  const itemTypes: readonly string[] = CONTAINS[container];
  const namesOneItem =
    itemTypes.includes(rule.type) && rule.org !== ANY && rule.id !== ANY && rule.id !== OWN;
  if (namesOneItem && rule.action === INHERITED && rule.effect === 'allow') return undefined;
  return `a ${container} may hold only ${INHERITED}, as an allow, on one named ${itemTypes.join(' or ')}`;
}

function whenError({ subject, when }: Permission): string | undefined {
  if (when === undefined) return undefined;
  const holder = prefixOf(subject);
  if (isContainerType(holder))
    return `what a ${holder} passes on takes no condition; put it on reading the ${holder}`;
  const error = conditionError(when);
  return error && `${error.message} (at character ${error.offset + 1})`;
}

function validatePermission(rule: Permission): ValidationError | undefined {
  return (
    at('subject', subjectError(rule.subject)) ??
    at('org', wildcardError(rule.org)) ??
    at('type', wildcardError(rule.type)) ??
    at('id', nameError(rule.id)) ??
    at('action', wildcardError(rule.action)) ??
    at('subject', containerError(rule)) ??
    at('when', whenError(rule))
  );
}

function sideError(subject: string, prefixes: readonly string[], must: string): string | undefined {
  return prefixes.includes(prefixOf(subject)) ? subjectError(subject) : must;
}

function validateMembership({ subject, group, org }: Membership): ValidationError | undefined {
  const member = 'must be user:NAME, team:NAME or role:NAME; a standing cannot join a group';
  const joined = 'must be team:NAME or role:NAME; a user or a standing is not a group';
  const everyOrg = 'a membership holds in one org, so its org cannot be "*"';
  return (
    at('subject', sideError(subject, ['user', 'team', 'role'], member)) ??
    at('group', sideError(group, ['team', 'role'], joined)) ??
    at('org', org === ANY ? everyOrg : exactNameError(org))
  );
}

function validateBundle({ name, includes }: Bundle): ValidationError | undefined {
  return at('name', exactNameError(name)) ?? at('includes', exactNameError(includes));
}

export function childTypeError(type: string): string | undefined {
  return type === 'org' ? 'an org cannot be inside anything' : exactNameError(type);
}

export function parentTypeError(type: string): string | undefined {
  if (type === 'org')
    return 'an org cannot be a parent; a rule with the id "*" covers a whole type';
  if (isAssetType(type)) return `a ${type} cannot be a parent; only an application's own types can`;
  return exactNameError(type);
}

function validateParent(rule: Parent): ValidationError | undefined {
  const everyOrg = 'an object and its parent are in one org, so the org cannot be "*"';
  return (
    at('type', childTypeError(rule.type)) ??
    at('id', exactNameError(rule.id)) ??
    at('parent_type', parentTypeError(rule.parent_type)) ??
    at('parent_id', exactNameError(rule.parent_id)) ??
    at('org', rule.org === ANY ? everyOrg : exactNameError(rule.org))
  );
}

/**
 * The first error in a rule, ignoring other rules. Avoids zod for speed, since it runs on every
 * rule at startup.
 */
export function validateRule(rule: Rule): ValidationError | undefined {
  switch (rule.kind) {
    case 'permission':
      return validatePermission(rule);
    case 'membership':
      return validateMembership(rule);
    case 'bundle':
      return validateBundle(rule);
    case 'parent':
      return validateParent(rule);
  }
}
