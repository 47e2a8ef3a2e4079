// Decides from a plain list of rules, as docs/concepts.md describes. It imports nothing from src/,
// so a mistake in the engine, the guard or `Visibility` is not repeated here.

export const ORG = 'acme';

export interface StoredRule {
  kind: string;
  source: string;
  org: string;
  subject: string;
  group?: string;
  type?: string;
  id?: string;
  action?: string;
  effect?: string;
  partner?: string;
  expires_at?: string;
  name?: string;
  includes?: string;
  parent_type?: string;
  parent_id?: string;
}

/** `object` is `type:id`. Without `user`, it is about a visitor. */
export interface Access {
  user: string | undefined;
  object: string;
  action: string;
  at: number;
  /** Counts what `anyone` is allowed, which otherwise counts only for a visitor. */
  withPublic?: boolean;
  /** They gave a link's password. */
  withLink?: boolean;
  /** The check names them as the object's owner. */
  asOwner?: boolean;
}

// Under Jest each use of a global is slow, and these are used millions of times.
const { Date, Infinity: FOR_EVER, Map, Set } = globalThis;

export const endOf = ({ expires_at }: StoredRule) =>
  expires_at ? Date.parse(expires_at) : FOR_EVER;
export const objectOf = ({ type, id }: StoredRule) => `${type}:${id}`;
export const parentOf = ({ parent_type, parent_id }: StoredRule) => `${parent_type}:${parent_id}`;
export const isContainer = (subject: string) => /^(dashboard|collection):/.test(subject);
export const isAsset = (object: string) => /^(metric|dashboard|collection|chat):/.test(object);
export const isPublic = (subject: string) => subject === 'anyone' || subject === 'link';
export const isPersonalShare = ({ source, subject }: StoredRule) =>
  source === 'assets' && subject?.startsWith('user:');
/** The org that a share came through, or else the rule's own. */
export const homeOf = ({ partner, org }: StoredRule) => partner ?? org;
export const refOf = (object: string) => {
  const [type, id] = object.split(':');
  return { type, id };
};

export function linkOf(child: string, parent: string, org = ORG): StoredRule {
  const { type, id } = refOf(parent);
  const rule = { kind: 'parent', org, ...refOf(child), parent_type: type, parent_id: id };
  return rule as StoredRule;
}

/** Whether a rule's type and id, either of which may be `*`, match an object. */
function matches({ type, id }: StoredRule, object: { type: string; id: string }): boolean {
  return (type === '*' || type === object.type) && (id === '*' || id === object.id);
}

function remembered<Key, Value>(known: Map<Key, Value>, key: Key, find: () => Value): Value {
  let value = known.get(key);
  if (!value) known.set(key, (value = find()));
  return value;
}

const newMap = () => new Map();

export class Oracle {
  readonly permissions: StoredRule[];
  private readonly memberships: StoredRule[];
  private readonly links: StoredRule[];
  private readonly containers: Set<string>;
  private readonly known = {
    actions: new Map<string, string[]>(),
    ancestors: new Map<string, string[]>(),
    onObject: new Map<string, StoredRule[]>(),
    onAction: new Map<string, Map<string, StoredRule[]>>(),
    own: new Map<string | undefined, Map<number, Set<StoredRule>>>(),
  };

  constructor(
    readonly rules: StoredRule[],
    private readonly org = ORG,
  ) {
    const inOrg = rules.filter((rule) => rule.org === org || rule.org === '*');
    this.memberships = rules.filter(({ kind }) => kind === 'membership');
    this.permissions = inOrg.filter(({ kind }) => kind === 'permission');
    this.links = inOrg.filter(({ kind }) => kind === 'parent');
    this.containers = new Set(this.permissions.map(({ subject }) => subject).filter(isContainer));
  }

  isMember(subject: string, org: string, at: number): boolean {
    return this.memberships.some(
      (rule) => rule.subject === subject && rule.org === org && endOf(rule) > at,
    );
  }

  /** Open links count only for a visitor: they are nobody's own. */
  allows(access: Access): boolean {
    let isAllowed = false;
    for (const rule of this.covering(access.object, access.action)) {
      if (!this.binds(rule, access)) continue;
      if (rule.effect === 'deny') return false;
      isAllowed = true;
    }
    return isAllowed;
  }

  denies(access: Access): boolean {
    return this.deniesBehind(access).length > 0;
  }

  deniesBehind(access: Access): StoredRule[] {
    return this.covering(access.object, access.action).filter(
      (rule) => rule.effect === 'deny' && this.binds(rule, access),
    );
  }

  /** The allows that speak for an access, whatever is denied. */
  allowsBehind(access: Access): StoredRule[] {
    return this.covering(access.object, access.action).filter(
      (rule) => rule.effect === 'allow' && this.binds(rule, access),
    );
  }

  /** Everyone's permissions that cover an action on an object, expired or not. */
  covering(object: string, action: string): StoredRule[] {
    const byAction = remembered(this.known.onAction, object, newMap);
    return (
      byAction.get(action) ??
      remembered(byAction, action, () =>
        this.reaching(object).filter((rule) => {
          if (rule.action !== '*' && !this.actionsOf(rule.action!).includes(action)) return false;
          const isInherited = rule.id !== '@own' && !matches(rule, refOf(object));
          const staysBehind = action === 'transfer' && rule.action !== 'transfer';
          return !(isInherited && staysBehind && rule.effect === 'allow');
        }),
      )
    );
  }

  /** Everyone's permissions on an object or on what it is inside, whatever their action. */
  reaching(object: string): StoredRule[] {
    return remembered(this.known.onObject, object, () => {
      const places = [object, ...this.ancestorsOf(object)].map(refOf);
      return this.permissions.filter((rule) =>
        rule.id === '@own'
          ? rule.type === '*' || rule.type === places[0].type
          : places.some((place) => matches(rule, place)),
      );
    });
  }

  actionsOf(action: string): string[] {
    return remembered(this.known.actions, action, () => {
      const parts = this.rules.filter(({ kind, name }) => kind === 'bundle' && name === action);
      return parts.length > 0 ? parts.flatMap((part) => this.actionsOf(part.includes!)) : [action];
    });
  }

  parentsOf(object: string): string[] {
    return this.links.filter((link) => objectOf(link) === object).map(parentOf);
  }

  ancestorsOf(object: string): string[] {
    return remembered(this.known.ancestors, object, () =>
      this.parentsOf(object).flatMap((parent) => [parent, ...this.ancestorsOf(parent)]),
    );
  }

  /** What is inside an object, at any depth. */
  contentsOf(object: string): string[] {
    const children = new Set(this.links.map(objectOf));
    return [...children].filter((child) => this.ancestorsOf(child).includes(object));
  }

  /** The items that some containers pass on at a moment, and those that these pass on in turn. */
  passedOnBy(objects: string[], at: number): string[] {
    const items = this.permissions
      .filter((rule) => objects.includes(rule.subject) && endOf(rule) > at)
      .map(objectOf);
    return items.length > 0 ? [...items, ...this.passedOnBy(items, at)] : [];
  }

  mayKnowOf(user: string, object: string, at: number): boolean {
    const namesIt = (rule: StoredRule) =>
      rule.effect === 'allow' &&
      !isPublic(rule.subject) &&
      rule.id !== '*' &&
      matches(rule, refOf(object));
    return (
      this.allows({ user, object, action: 'read', at }) ||
      [...this.ownRules(user, at)].some(namesIt)
    );
  }

  hasOwner(object: string, users: string[], at: number): boolean {
    const ownsIt = (rule) => rule.action === 'owner' && objectOf(rule) === object;
    return users.some((user) => [...this.ownRules(user, at)].some(ownsIt));
  }

  private binds(rule: StoredRule, access: Access): boolean {
    const { user, at, asOwner, withLink, withPublic = !user } = access;
    if (!withPublic && rule.effect === 'allow' && isPublic(rule.subject)) return false;
    if (rule.id === '@own' && !asOwner) return false;
    if (this.ownRules(user, at).has(rule)) return true;
    if (rule.subject === 'link') return !!withLink && endOf(rule) > at;
    return (
      this.containers.has(rule.subject) &&
      endOf(rule) > at &&
      this.isMember(`user:${user}`, this.org, at) &&
      this.allows({ user, object: rule.subject, action: 'read', at })
    );
  }

  private groupsOf(subject: string, org: string, at: number): string[] {
    return this.memberships
      .filter((rule) => rule.subject === subject && rule.org === org && endOf(rule) > at)
      .flatMap(({ group }) => [group!, ...this.groupsOf(group!, org, at)]);
  }

  private ownRules(user: string | undefined, at: number): Set<StoredRule> {
    const byTime = remembered(this.known.own, user, newMap);
    return (
      byTime.get(at) ??
      remembered(byTime, at, () => {
        const self = user === undefined ? 'anyone' : `user:${user}`;
        const groups = this.groupsOf(self, this.org, at);
        const subjects = [self, 'anyone', ...groups, ...(groups.length > 0 ? ['members'] : [])];
        const own = this.permissions.filter(
          (rule) =>
            subjects.includes(rule.subject) &&
            endOf(rule) > at &&
            (!isPersonalShare(rule) || this.isMember(self, homeOf(rule), at)),
        );
        return new Set(own);
      })
    );
  }
}
