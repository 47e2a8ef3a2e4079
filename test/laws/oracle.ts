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
}

/** `object` is `type:id`. Without `user`, it is about a visitor. */
export interface Access {
  user: string | undefined;
  object: string;
  action: string;
  at: number;
}

const FULL_ACCESS = ['read', 'update', 'share'];
const BUNDLES = {
  can_view: ['read'],
  can_edit: ['read', 'update'],
  full_access: FULL_ACCESS,
  owner: [...FULL_ACCESS, 'transfer'],
};

export const endOf = ({ expires_at }: StoredRule) =>
  expires_at ? Date.parse(expires_at) : Infinity;
export const objectOf = ({ type, id }: StoredRule) => `${type}:${id}`;
export const isContainer = (subject: string) => /^(dashboard|collection):/.test(subject);
export const isPersonalShare = ({ source, subject }: StoredRule) =>
  source === 'assets' && subject.startsWith('user:');
/** The org that a share came through, or else the rule's own. */
export const homeOf = ({ partner, org }: StoredRule) => partner ?? org;

export class Oracle {
  private readonly memberships: StoredRule[];
  private readonly permissions: StoredRule[];
  private readonly known = new Map<string, StoredRule[]>();

  constructor(readonly rules: StoredRule[]) {
    this.memberships = rules.filter(({ kind }) => kind === 'membership');
    this.permissions = rules.filter(
      ({ kind, org }) => kind === 'permission' && [ORG, '*'].includes(org),
    );
  }

  isMember(subject: string, org: string, at: number): boolean {
    return this.groupsOf(subject, org, at).length > 0;
  }

  /** Open links count only for a visitor: they are nobody's own. */
  allows(access: Access): boolean {
    return this.allowsBehind(access).length > 0 && !this.denies(access);
  }

  denies(access: Access): boolean {
    const own = this.ownRules(access.user, access.at);
    return own.some((rule) => rule.effect === 'deny' && covers(rule, access));
  }

  /** The allows that speak for an access, whatever is denied. */
  allowsBehind(access: Access): StoredRule[] {
    const { user, at } = access;
    const own = this.ownRules(user, at).filter((rule) => covers(rule, access));
    const passedOn = this.permissions.filter(
      (rule) =>
        isContainer(rule.subject) &&
        covers(rule, access) &&
        endOf(rule) > at &&
        this.isMember(`user:${user}`, ORG, at) &&
        this.allows({ user, object: rule.subject, action: 'read', at }),
    );
    return [...own, ...passedOn].filter(({ effect }) => effect === 'allow');
  }

  mayKnowOf(user: string, object: string, at: number): boolean {
    const namesIt = (rule) => rule.effect === 'allow' && objectOf(rule) === object;
    return (
      this.allows({ user, object, action: 'read', at }) || this.ownRules(user, at).some(namesIt)
    );
  }

  hasOwner(object: string, users: string[], at: number): boolean {
    const ownsIt = (rule) => rule.action === 'owner' && objectOf(rule) === object;
    return users.some((user) => this.ownRules(user, at).some(ownsIt));
  }

  private groupsOf(subject: string, org: string, at: number): string[] {
    return this.memberships
      .filter((rule) => rule.subject === subject && rule.org === org && endOf(rule) > at)
      .flatMap(({ group }) => [group!, ...this.groupsOf(group!, org, at)]);
  }

  private ownRules(user: string | undefined, at: number): StoredRule[] {
    const key = `${user} ${at}`;
    if (this.known.has(key)) return this.known.get(key)!;
    const self = user === undefined ? 'anyone' : `user:${user}`;
    const groups = this.groupsOf(self, ORG, at);
    const subjects = [self, ...groups, ...(groups.length > 0 ? ['members'] : [])];
    const own = this.permissions.filter(
      (rule) =>
        subjects.includes(rule.subject) &&
        endOf(rule) > at &&
        (!isPersonalShare(rule) || this.isMember(self, homeOf(rule), at)),
    );
    this.known.set(key, own);
    return own;
  }
}

function covers({ type, id, action }: StoredRule, asked: Access): boolean {
  return (
    (id === '*' ? asked.object.startsWith(`${type}:`) : asked.object === `${type}:${id}`) &&
    (action === '*' || (BUNDLES[action!] ?? [action]).includes(asked.action))
  );
}
