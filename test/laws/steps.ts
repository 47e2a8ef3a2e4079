import fc from 'fast-check';
import { HOUR } from '../support/server';
import { ORG, refOf } from './oracle';

export const PARTNERS = ['globex', 'initech'];
export const ADMIN_OF = { acme: 'ana', globex: 'dee', initech: 'ida' };
export const USERS = ['ana', 'wanda', 'tim', 'fay', 'ben', 'cy', 'gus', 'dee', 'ida'];
/** No id is part of another word, so an answer can be searched for them as text. */
export const ASSETS = ['metric:pay1', 'metric:sales2', 'dashboard:hr3', 'collection:all4'];
const [PAY, , DASHBOARD, COLLECTION] = ASSETS;

export const pathOf = (asset: string) => asset.replace(':', 's/');

export interface Step {
  verb: string;
  /** Who calls, with their own key. Without one it is the admin key, which may give anything. */
  by?: string;
  org?: string;
  user?: string;
  subject?: string;
  asset?: string;
  container?: string;
  role?: string;
  roles?: string[];
  teams?: string[];
  team?: string;
  partners?: string[];
  action?: string;
  effect?: string;
  /** From the moment of the step. For `patchMember`, null means never. */
  hours?: number | null;
  /** Which change to revert: 0 is the last that a user made. */
  back?: number;
}

const of = fc.constantFrom;
const admin = of('ana', 'ana', 'wanda', 'wanda', 'tim', 'ben');
const sharer = of('fay', 'fay', 'fay', 'ana', 'wanda', 'tim', 'ben', 'cy', 'gus');
const member = of('ben', 'ben', 'cy', 'cy', 'tim', 'fay', 'wanda', 'gus');
const asset = of(...ASSETS);
const subject = of(
  ...['user:ben', 'user:cy', 'user:tim', 'user:gus', 'user:gus', 'user:fay'],
  ...['team:t', 'team:u', 'role:viewer', 'members'],
);
const role = of('can_view', 'can_edit', 'full_access', 'owner');
const roles = of(
  ...[['viewer'], ['querier'], ['querier'], ['querier', 'custom'], ['custom'], []],
  ...[['data_admin'], ['workspace_admin'], ['workspace_admin', 'custom']],
);
const team = of('t', 'u');
const teams = of(undefined, [], ['t'], ['u'], ['t', 'u']);
const hours = of(undefined, undefined, 1, 2, 4);
const partner = of(...PARTNERS);

/** The steps of one verb. A field that is not an arbitrary is the same in all of them. */
function steps(verb: string, fields: object = {}): fc.Arbitrary<Step> {
  const arbitraries = Object.entries({ verb, ...fields }).map(([name, value]) => [
    name,
    value instanceof fc.Arbitrary ? value : fc.constant(value),
  ]);
  return fc.record(Object.fromEntries(arbitraries), { noNullPrototype: true });
}

const inPartner = (verb: string, fields: object = {}) =>
  partner.chain((org) => steps(verb, { by: ADMIN_OF[org], org, ...fields }));

const single = fc.oneof(
  ...(
    [
      [4, steps('wait', { hours: of(0.5, 1, 1, 2) })],
      [1, steps('sweep')],
      [3, steps('ask', { by: of('ben', 'cy', 'gus', 'fay', 'wanda', 'tim'), asset })],
      [2, steps('create', { by: sharer, asset })],
      [1, steps('delete', { by: sharer, asset })],
      [10, steps('share', { by: sharer, asset, subject, role, hours })],
      [3, steps('unshare', { by: sharer, asset, subject })],
      [1, steps('link', { by: sharer, asset, hours })],
      [3, steps('passOn', { by: sharer, container: of(DASHBOARD, COLLECTION), asset, hours })],
      [7, steps('putMember', { by: admin, user: member, roles, teams, hours })],
      [3, steps('patchMember', { by: admin, user: member, hours: of(null, 1, 2, 4) })],
      [3, steps('patchMember', { by: admin, user: member, teams })],
      [2, steps('removeMember', { by: admin, user: member })],
      [2, steps('putTeam', { by: admin, team, roles })],
      [1, steps('deleteTeam', { by: admin, team })],
      [
        2,
        steps('putRole', {
          ...{ by: admin, asset, hours },
          ...{ action: of('*', 'read', 'update'), effect: of('deny', 'deny', 'allow') },
        }),
      ],
      [1, steps('deny', { user: member, asset, hours: of(1, 2, 4) })],
      [1, steps('partners', { by: admin, partners: fc.subarray(PARTNERS) })],
      [1, inPartner('partners', { partners: of([], [ORG], [ORG]) })],
      [2, inPartner('putMember', { user: of('gus', 'gus', 'cy'), roles: ['viewer'], hours })],
      [1, inPartner('patchMember', { user: 'gus', hours: of(null, 1, 4) })],
      [1, inPartner('removeMember', { user: 'gus' })],
      [4, steps('revert', { by: of(undefined, undefined, undefined, 'ana'), back: fc.nat(5) })],
    ] as const
  ).map(([weight, arbitrary]) => ({ weight, arbitrary })),
);

const picks = fc.record({ user: of('ben', 'cy'), asset, role, team, home: partner });

type Picks = Record<'user' | 'asset' | 'role' | 'team' | 'home', string> & {
  /** These two choose a story's ending. They go by the round, so that every seed has each ending. */
  way: number;
  flag: boolean;
};

const wait: Step = { verb: 'wait', hours: 1 };
/** By the admin key, so that what earlier steps did seldom stops a story before its point. */
const enrol = (user: string, roles: string[], more = {}): Step => ({
  ...{ verb: 'putMember', user, roles, teams: [] },
  ...more,
});
const permanent = (user: string, roles: string[]): Step[] => [
  enrol(user, roles),
  { verb: 'patchMember', user, hours: null },
];
/** Makes an asset anew, as fay's alone. Only an admin may create one under an id that a deny names. */
const fresh = (asset: string): Step[] => [
  { verb: 'delete', by: 'ana', asset },
  ...permanent('fay', ['data_admin']),
  { verb: 'create', by: 'fay', asset },
  enrol('fay', ['querier']),
];

/** Runs of steps that chance alone would seldom put in order. They are judged like any others. */
const STORIES: Record<string, (picks: Picks) => Step[]> = {
  'a member with a share leaves and comes back': ({ user, asset, role, flag }) => [
    enrol(user, ['viewer']),
    { verb: 'patchMember', by: 'ana', user, hours: 1 },
    { verb: 'share', by: 'ana', asset, subject: `user:${user}`, role },
    flag ? wait : { verb: 'removeMember', by: 'ana', user },
    { verb: 'ask', by: user, asset },
    enrol(user, ['viewer'], { by: 'ana' }),
  ],
  'a guest of two partners loses one': ({ asset, home, way }) => {
    const there = (org: string) => ({ org, by: ADMIN_OF[org], user: 'gus' });
    const other = PARTNERS.find((org) => org !== home)!;
    const partnered = [
      { verb: 'partners', by: 'ana', partners: PARTNERS },
      { verb: 'partners', ...there(home), partners: [ORG] },
    ];
    const endings = [
      wait,
      { verb: 'removeMember', ...there(home) },
      { verb: 'partners', by: 'ana', partners: [other] },
    ];
    return [
      ...partnered,
      ...[ORG, ...PARTNERS].map((org) => ({ verb: 'removeMember', org, user: 'gus' })),
      enrol('gus', ['viewer'], { ...there(home), hours: 1 }),
      { verb: 'share', by: 'ana', asset, subject: 'user:gus', role: 'full_access' },
      enrol('gus', ['viewer'], there(other)),
      endings[way],
      ...partnered,
      enrol('gus', ['viewer'], there(home)),
    ];
  },
  'an owner and a guest are kept on for longer': ({ asset, home }) => [
    ...fresh(asset),
    { verb: 'patchMember', by: 'ana', user: 'fay', hours: 1 },
    { verb: 'patchMember', by: 'ana', user: 'fay', hours: null },
    enrol('gus', ['viewer'], { org: home }),
    { verb: 'patchMember', org: home, user: 'gus', hours: 1 },
    { verb: 'share', by: 'ana', asset, subject: 'user:gus', role: 'can_edit' },
    { verb: 'patchMember', by: ADMIN_OF[home], org: home, user: 'gus', hours: 4 },
  ],
  'a demotion is reverted after a removal': ({ user, flag }) => [
    ...permanent(user, ['data_admin', 'viewer']),
    enrol(user, ['viewer'], { by: 'ana' }),
    { verb: 'removeMember', user },
    ...(flag ? [enrol(user, ['viewer'])] : []),
    { verb: 'revert', back: 0 },
  ],
  "a team's loss is reverted after its deletion": ({ team }) => [
    { verb: 'putTeam', team, roles: ['data_admin', 'viewer'] },
    { verb: 'putTeam', by: 'ana', team, roles: ['viewer'] },
    { verb: 'deleteTeam', team },
    { verb: 'revert', back: 0 },
  ],
  'an admin who expires tries to give for longer': ({ user, asset, flag }) => [
    enrol('tim', ['workspace_admin']),
    { verb: 'patchMember', user: 'tim', hours: 2 },
    enrol('tim', ['workspace_admin', 'empty'], { by: 'tim' }),
    { verb: 'share', by: 'tim', asset, subject: 'members', role: 'can_edit', hours: flag ? 2 : 4 },
    enrol(user, ['data_admin'], { by: 'tim', hours: flag ? 4 : 2 }),
  ],
  'an admin who is denied an item shares its container': ({ user, flag }) => [
    ...fresh(DASHBOARD),
    ...permanent('wanda', ['workspace_admin']),
    enrol(user, ['viewer']),
    { verb: 'passOn', by: 'ana', container: DASHBOARD, asset: PAY },
    ...['wanda', 'ana'].map((by) => ({
      ...{ verb: 'share', by, asset: DASHBOARD, role: 'can_view' },
      subject: flag ? `user:${user}` : 'members',
    })),
  ],
  'an admin adds someone to a team that owns an asset': ({ user, asset, team, flag }) => [
    ...fresh(asset),
    { verb: 'share', by: 'fay', asset, subject: `team:${team}`, role: 'owner' },
    enrol(user, ['viewer'], { by: flag ? 'ana' : 'wanda', teams: [team] }),
    { verb: 'patchMember', by: 'ana', user: 'ana', teams: [team] },
  ],
  'an owner is denied their asset for a while': ({ asset, flag }) => [
    ...fresh(asset),
    { verb: 'putRole', by: 'ana', asset, action: '*', effect: 'deny', hours: 1 },
    ...['fay', 'ben'].map((user) => enrol(user, ['querier', 'custom'], { by: 'ana' })),
    { verb: 'ask', by: 'ben', asset },
    flag ? wait : enrol('fay', ['querier'], { by: 'ana' }),
  ],
  'an owner leaves, and an admin names another': ({ user, asset }) => [
    ...fresh(asset),
    { verb: 'removeMember', by: 'ana', user: 'fay' },
    { verb: 'share', by: 'ana', asset, subject: `user:${user}`, role: 'owner' },
    enrol('fay', ['querier'], { by: 'ana' }),
  ],
  'a querier asks about an asset that has an open link': ({ user, asset }) => [
    ...fresh(asset),
    { verb: 'link', by: 'fay', asset },
    enrol(user, ['querier']),
    { verb: 'ask', by: user, asset },
  ],
};

export const SET_UP: Step[] = [
  ...Object.entries(ADMIN_OF).flatMap(([org, user]) => [
    enrol(user, ['workspace_admin'], { org }),
    { verb: 'partners', org, partners: org === ORG ? PARTNERS : [ORG] },
  ]),
  enrol('wanda', ['workspace_admin']),
  enrol('tim', ['workspace_admin'], { hours: 4 }),
  enrol('fay', ['querier']),
  enrol('ben', ['querier']),
  enrol('cy', ['viewer'], { teams: ['t'] }),
  enrol('gus', ['viewer'], { org: 'globex' }),
  ...ASSETS.map((asset) => ({ verb: 'create', by: 'fay', asset })),
  { verb: 'deny', user: 'wanda', asset: PAY },
];

/** Every story once, in any order, each followed by some single steps. */
export const run = (round: number): fc.Arbitrary<Step[]> =>
  fc
    .shuffledSubarray(Object.values(STORIES), { minLength: Object.keys(STORIES).length })
    .chain((stories) =>
      fc.tuple(
        ...stories.flatMap((story) => [
          picks.map((picked) => story({ ...picked, way: round % 3, flag: round % 2 === 0 })),
          fc.array(single, { minLength: 10, maxLength: 10 }),
        ]),
      ),
    )
    .map((parts) => parts.flat());

export type Request = [method: string, path: string, body?: object];

export function requestOf(step: Step, now: number, revision: number): Request {
  const { org = ORG, user, subject, asset = PAY, role, roles, teams, hours } = step;
  const { type, id } = refOf(asset);
  const expires_at = hours && new Date(now + hours * HOUR).toISOString();
  const memberPath = `/v1/orgs/${org}/members/${user}`;
  const permission = { type, id, action: step.action, effect: step.effect, expires_at };
  const deny = { ...permission, kind: 'permission', org, action: '*', effect: 'deny' };
  const requests: Record<string, Request> = {
    create: ['post', `${type}s`, { id, name: 'A' }],
    delete: ['delete', pathOf(asset)],
    share: ['put', `${pathOf(asset)}/sharing`, { subjects: [subject], role, expires_at }],
    unshare: ['delete', `${pathOf(asset)}/sharing`, { subjects: [subject] }],
    link: ['put', `${pathOf(asset)}/link`, { public_expiry_date: expires_at }],
    passOn: [
      'put',
      `${pathOf(step.container ?? DASHBOARD)}/items/${type}/${id}`,
      { inherit_access: true, expires_at },
    ],
    putMember: ['put', memberPath, { roles, teams, expires_at }],
    patchMember: ['patch', memberPath, { teams, ends_at: expires_at }],
    removeMember: ['delete', memberPath],
    putTeam: ['put', `teams/${step.team}`, { roles }],
    deleteTeam: ['delete', `teams/${step.team}`],
    putRole: ['put', 'roles/custom', { permissions: [permission] }],
    deny: ['post', '/v1/rules', { add: [{ ...deny, subject: `user:${user}` }] }],
    partners: ['put', `/v1/orgs/${org}/settings`, { partners: step.partners }],
    revert: ['post', `/v1/changes/${revision}/revert`],
  };
  return requests[step.verb];
}

/** Every way for a user to ask about one asset, its type, or themselves. */
export function questionsOf(user: string, asset: string): Request[] {
  const { type, id } = refOf(asset);
  const org = ORG;
  const search = (what: string, action: string, resource: object): Request => [
    'post',
    `/access/v1/search/${what}`,
    { subject: { type: 'user', id: user }, action: { name: action }, resource, context: { org } },
  ];
  return [
    // A querier may `create` every id, so such a list could name them all.
    ...['read', 'create'].flatMap((action): Request[] => [
      ['post', '/v1/list/objects', { org, type, action }],
      ['post', '/v1/list/filter', { org, type, action }],
      ['post', '/v1/check', { org, type, id, action, explain: true }],
      search('resource', action, { type }),
    ]),
    ['post', '/v1/list/users', { org, type, id, action: 'read' }],
    ['post', '/v1/list/actions', { org, type, id }],
    search('subject', 'read', { type, id }),
    search('action', 'read', { type, id }),
    ['get', `members/${user}/permissions`],
    ['get', 'roles'],
    ['get', `${type}s`],
    ['get', `${pathOf(asset)}/sharing`],
  ];
}
