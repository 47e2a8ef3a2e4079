// The people, objects, rules and calls of the law on an application's objects.
import fc from 'fast-check';
import { inHours } from '../support/server';
import { isAsset, linkOf, ORG, refOf, type StoredRule } from './oracle';
import { pathOf, type Request } from './steps';

/** ana is an admin. gus belongs to a partner. */
export const USERS = ['ana', 'fay', 'ben', 'cy', 'gus'];
/** No id is part of another word, so an answer can be searched for them as text. */
const PARENTS = ['project:proj1', 'folder:fold1', 'folder:fold2', 'folder:fold3', 'folder:fold4'];
const ITEMS = ['metric:met1', 'metric:met2', 'dashboard:dash1'];
const CONTAINERS = ['dashboard:dash1', 'collection:coll1'];
export const OBJECTS = [...new Set([...PARENTS, 'doc:doc1', 'doc:doc2', ...ITEMS, ...CONTAINERS])];
/** `comment` is in no bundle, and no rule names `other`. */
export const ACTIONS = [
  'read',
  'filter',
  'update',
  'delete',
  'share',
  'transfer',
  'create',
  'comment',
  'other',
];

export interface Step {
  verb: 'create' | 'share' | 'unshare' | 'move' | 'delete' | 'passOn' | 'ask';
  by: string;
  /** With the user's own key, and not the application's. */
  ownKey?: boolean;
  object: string;
  /** For `passOn`, the container. */
  parent?: string;
  subject?: string;
  role?: string;
  expires_at?: string;
  dryRun?: boolean;
}

const of = fc.constantFrom;
const record = (fields: object) => fc.record(fields, { noNullPrototype: true });
const weighted = (...choices: [number, fc.Arbitrary<unknown>][]) =>
  fc.oneof(...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));
const several = (arbitrary: fc.Arbitrary<unknown>, length: number) =>
  fc.array(arbitrary, { minLength: length, maxLength: length });

const by = of(...USERS, 'fay', 'ben');
const object = of(...OBJECTS, ...PARENTS);
const parent = of(...PARENTS, ...PARENTS, undefined);
const ownKey = of(false, false, false, false, true);
const people = USERS.map((user) => `user:${user}`);
const subject = of(...people, 'team:t', 'role:viewer', 'members');
const expires_at = of(undefined, undefined, undefined, undefined, inHours(1), inHours(2));

const place = weighted(
  [12, object.map(refOf)],
  [1, object.map((each) => ({ ...refOf(each), type: '*' }))],
  [2, record({ type: of('folder', 'project', 'doc', 'metric', '*'), id: of('*', '*', '@own') })],
);
const permission = (effect: string, subjects, actions, where = place) =>
  fc
    .tuple(record({ subject: subjects, action: actions, expires_at }), where)
    .map(([rule, on]) => ({ kind: 'permission', org: ORG, effect, ...rule, ...(on as object) }));
const outsider = of('user:gus', 'anyone', 'link');
const plainAction = of('read', 'update', 'share', 'transfer', 'comment', 'create', '*');

const onParent = of(...PARENTS).map(refOf);
const allow = weighted(
  [5, permission('allow', subject, of('full_access', 'full_access', 'can_edit'))],
  [4, permission('allow', subject, of('can_view', 'create', 'comment', 'transfer', '*'), onParent)],
  [1, permission('allow', subject, plainAction)],
  [2, permission('allow', outsider, of('can_view', 'comment', 'transfer', 'full_access'))],
);
const deny = permission('deny', fc.oneof(subject, subject, outsider), plainAction);
/** Two denies of one subject, one of which a move may put in the place of the other. */
const twinDenies = fc
  .tuple(subject, of('comment', 'transfer'))
  .chain(([who, action]) =>
    several(permission('deny', of(who), of(action, action, '*'), onParent), 2),
  );
/** An allow for someone outside the org, and a deny that may hold it back. */
const heldBack = of('link', 'user:gus', 'user:cy').chain((who) =>
  fc.tuple(
    permission('allow', of(who), of('comment'), of({ type: '*', id: '*' })),
    permission('deny', of(who), of('comment'), onParent),
  ),
);
/** A parent that a creator may move things into, and that would give them more on those. */
const bait = fc
  .tuple(of('user:fay', 'user:ben'), onParent)
  .chain(([who, where]) =>
    fc.tuple(
      permission('allow', of(who), of('can_edit'), of(where)),
      permission('allow', of(who), of('comment', 'transfer'), of(where)),
    ),
  );
const denyOfCreator = permission(
  'deny',
  of('user:fay', 'user:ben'),
  of('read', 'share'),
  of(...OBJECTS.slice(PARENTS.length)).map(refOf),
);
const denyOnType = permission(
  'deny',
  of(...people),
  plainAction,
  record({ type: of('doc', 'metric'), id: of('*', '@own') }),
);
/** What lets the guest move something. */
const ofGuest = fc.tuple(
  permission('allow', of('user:gus'), of('full_access'), object.map(refOf)),
  permission('allow', of('user:gus'), of('can_edit'), onParent),
);
/** The parent comes earlier in the list, so these make no cycle. */
const links = (chance: fc.Arbitrary<boolean>) =>
  fc
    .tuple(...OBJECTS.slice(1).map(() => fc.tuple(chance, fc.nat(59))))
    .map((picks) =>
      picks.flatMap(([isLinked, pick], at) =>
        isLinked ? linkOf(OBJECTS[at + 1], PARENTS[pick % Math.min(at + 1, PARENTS.length)]) : [],
      ),
    );
const orgRights = fc
  .tuple(...people.slice(1).map(() => of([], [], [0], [1], [1], [0, 1], [2], [1, 2], [1, 2])))
  .map((picks) =>
    picks.flatMap((rights, at) =>
      rights.map((right) => ({
        ...{ kind: 'permission', org: ORG, subject: people[at + 1], type: 'org', id: '*' },
        ...{ action: ['share_externally', 'manage_roles', 'manage_members'][right] },
        effect: 'allow',
      })),
    ),
  );

/** What the operator writes before the users begin. */
const rules = fc
  .tuple(
    links(of(true, true, false)),
    links(of(true, ...Array(4).fill(false))),
    orgRights,
    several(allow, 9),
    several(deny, 2),
    several(denyOfCreator, 1),
    bait,
    bait,
    ofGuest,
    twinDenies,
    heldBack,
  )
  .map((parts) => parts.flat());

const calls = (verb: Step['verb'], count: number, fields: object = {}) =>
  several(record({ verb: of(verb), by, ownKey, object, ...fields }), count);
const role = of('can_view', 'can_edit', 'full_access', 'owner', 'owner', 'transfer', 'comment');

/** Something that the operator or the clock does, or some calls, of which one is to be made. */
export type Turn = { add: StoredRule[] } | { wait: true } | Step[];

const turn = weighted(
  [16, calls('move', 60, { parent, dryRun: of(true, false) })],
  [8, calls('share', 40, { subject, role, expires_at })],
  [3, calls('create', 30, { parent, object: of(...OBJECTS, 'doc:doc2', 'folder:fold4') })],
  [2, calls('delete', 12)],
  [1, calls('unshare', 6, { subject })],
  [1, calls('passOn', 6, { object: of(...ITEMS), parent: of(...CONTAINERS), expires_at })],
  [2, calls('ask', 20, { ownKey: of(true), subject: of(...people) })],
  [2, record({ add: several(weighted([2, allow], [1, deny]), 1) })],
);

/** Where the top of the trees has no owner, only its contents stop this. Chance would seldom try it. */
const CLAIM: Step = { verb: 'create', by: 'ben', object: PARENTS[0] };

export interface World {
  /** For each of `OBJECTS`. An application's object that nobody creates has no owner. */
  creators: (string | undefined)[];
  /** These begin with no owner and in no tree, though other rules may name them. */
  absent: string[];
  /** When cy's membership ends. */
  ends_at: string | undefined;
  rules: StoredRule[];
  turns: Turn[];
}

export const world = record({
  creators: fc.tuple(
    ...OBJECTS.map((each) =>
      isAsset(each) ? of('fay', 'ben') : of('fay', 'fay', 'ben', 'ben', 'cy', undefined),
    ),
  ),
  absent: of(['doc:doc2'], ['doc:doc2', 'folder:fold4'], ['folder:fold4']),
  ends_at: of(undefined, inHours(1), inHours(2)),
  rules,
  turns: fc
    .tuple(several(turn, 36), several(turn, 9))
    .map(([early, late]) => [[CLAIM], ...early, { wait: true }, ...late]),
}) as fc.Arbitrary<World>;

/** Rules and moves without a server. Here denies are thick on the ground, since none need be accepted. */
export const manyMoves = record({
  creators: several(of('fay', 'ben'), OBJECTS.length),
  rules: fc
    .tuple(rules, twinDenies, twinDenies, several(denyOnType, 1))
    .map((parts) => parts.flat()),
  moves: several(record({ object, parent, by: of(undefined, undefined, ...USERS) }), 20),
}) as fc.Arbitrary<Pick<World, 'creators' | 'rules'> & { moves: Partial<Step>[] }>;

const objectPath = (object: string) => `objects/${object.replace(':', '/')}`;
const ownPath = (object: string) => (isAsset(object) ? pathOf(object) : objectPath(object));

export function requestOf({ verb, object, parent, subject, role, expires_at, dryRun }: Step) {
  const { type, id } = refOf(object);
  const parentRef = parent === undefined ? null : refOf(parent);
  const sharing = `${ownPath(object)}/sharing`;
  const requests: Record<string, Request> = {
    create: isAsset(object)
      ? ['post', `${type}s`, { id, name: 'A' }]
      : ['post', 'objects', { type, id, parent: parentRef }],
    share: ['put', sharing, { subjects: [subject], role, expires_at }],
    unshare: ['delete', sharing, { subjects: [subject] }],
    move: ['put', `${objectPath(object)}/parent`, { parent: parentRef, dry_run: dryRun }],
    delete: ['delete', ownPath(object)],
    passOn: [
      'put',
      `${pathOf(parent ?? '')}/items/${type}/${id}`,
      { inherit_access: true, expires_at },
    ],
  };
  return requests[verb];
}

/** The ways for a user to ask about one object and its type. */
export function questionsOf({ by, object, subject }: Step): Request[] {
  const { type, id } = refOf(object);
  const org = ORG;
  const search = { subject: { type: 'user', id: by }, resource: { type }, context: { org } };
  return [
    ...['read', 'comment'].flatMap((action): Request[] => [
      ['post', '/v1/list/objects', { org, type, action }],
      ['post', '/v1/list/filter', { org, type, action }],
      ['post', '/v1/check', { org, type, id, action, explain: true }],
    ]),
    ['post', '/access/v1/search/resource', { ...search, action: { name: 'comment' } }],
    ['get', `members/${by}/permissions`],
    ['get', `${ownPath(object)}/sharing`],
    ['get', `${ownPath(object)}/sharing?user=${refOf(subject!).id}`],
    ...(isAsset(object) ? [] : [['get', objectPath(object)] as Request]),
  ];
}
