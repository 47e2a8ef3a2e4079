import { type ContainerType, isContainerType } from '../../policy/containers';
import type { Bundle, Membership, Permission, Rule } from '../../policy/rule';
import { prefixOf } from '../../policy/subject';
import type { Entry } from './entry';
import { ParentIndex } from './parent-index';
import { Tree } from './tree';

type Key<R extends Rule> = (entry: Entry<R>) => string;

const org: Key<Permission | Membership> = (entry) => entry.rule.org;
const subject: Key<Permission | Membership> = (entry) => entry.rule.subject;
const type: Key<Permission> = (entry) => entry.rule.type;
const id: Key<Permission> = (entry) => entry.rule.id;
const action: Key<Permission> = (entry) => entry.rule.action;
const effect: Key<Permission> = (entry) => entry.rule.effect;
const when: Key<Permission> = (entry) => entry.rule.when ?? '';
const group: Key<Membership> = (entry) => entry.rule.group;
const name: Key<Bundle> = (entry) => entry.rule.name;
const includes: Key<Bundle> = (entry) => entry.rule.includes;

const tree = <R extends Rule>(...keys: Key<R>[]): Tree<Entry<R>> => new Tree(keys);

/** Every way in which a rule is found by its Casbin values. */
export class Indexes {
  readonly byObject = tree<Permission>(org, type, id, subject, action, effect, when);
  readonly bySubject = tree<Permission>(org, subject, type, id, action, effect, when);
  readonly denies = tree<Permission>(action, org, type, id, subject, when);
  readonly deniesBySubject = tree<Permission>(org, subject, type, id, action, when);
  readonly conditional = tree<Permission>(org, subject, type, id, action, effect, when);
  /** The permissions that containers hold on their items. */
  readonly inherited: Record<ContainerType, Tree<Entry<Permission>>> = {
    collection: tree<Permission>(org, type, id, subject),
    dashboard: tree<Permission>(org, type, id, subject),
  };

  readonly byMember = tree<Membership>(subject, org, group);
  readonly byGroup = tree<Membership>(org, group, subject);
  /** The memberships of teams and roles, without those of users. */
  readonly nested = tree<Membership>(org, group, subject);

  readonly byBundle = tree<Bundle>(name, includes);
  readonly byIncluded = tree<Bundle>(includes, name);

  readonly parents = new ParentIndex();

  /** The entry with a rule's identity. */
  find(rule: Rule): Entry | undefined {
    switch (rule.kind) {
      case 'permission':
        return this.byObject.findExact(blankEntry(rule));
      case 'membership':
        return this.byMember.findExact(blankEntry(rule));
      case 'bundle':
        return this.byBundle.findExact(blankEntry(rule));
      case 'parent':
        return this.parents.byChild.findExact(blankEntry(rule));
    }
  }

  update(entry: Entry, change: 'add' | 'remove'): void {
    if (isOf('permission', entry)) {
      this.byObject[change](entry);
      this.bySubject[change](entry);
      if (entry.rule.effect === 'deny') {
        this.denies[change](entry);
        this.deniesBySubject[change](entry);
      }
      if (entry.rule.when !== undefined) this.conditional[change](entry);
      const prefix = prefixOf(entry.rule.subject);
      if (isContainerType(prefix)) this.inherited[prefix][change](entry);
    } else if (isOf('membership', entry)) {
      this.byMember[change](entry);
      this.byGroup[change](entry);
      if (prefixOf(entry.rule.subject) !== 'user') this.nested[change](entry);
    } else if (isOf('bundle', entry)) {
      this.byBundle[change](entry);
      this.byIncluded[change](entry);
    } else if (isOf('parent', entry)) {
      this.parents.update(entry, change);
    }
  }
}

/** An entry that holds no rule yet. */
export function blankEntry<R extends Rule>(rule: R): Entry<R> {
  return { rule, stored: undefined, end: undefined, versions: undefined };
}

function isOf<Kind extends Rule['kind']>(
  kind: Kind,
  entry: Entry,
): entry is Entry<Extract<Rule, { kind: Kind }>> {
  return entry.rule.kind === kind;
}
