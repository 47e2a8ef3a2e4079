import fc from 'fast-check';
import type { Engine } from '../../src/engine/engine';
import { ok } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { seed } from '../support/seed';
import { startServer } from '../support/server';
import {
  denied,
  distinct,
  ENDS,
  expiry,
  given,
  joining,
  listed,
  membership,
  NAMED,
  of,
  others,
  palette,
  PASSED_ON,
  permission,
  permit,
  policyWith,
  TREE,
  twinDenies,
  upTo,
} from './conditional-policies';
import { AUTHOR, Change, type Gain, OBJECTS } from './giving-law';
import { isAsset, objectOf, ORG, refOf } from './oracle';
import { tally } from './tally';

const ROUNDS = 70;
const ASSETS = OBJECTS.filter(isAsset);
/** With an owner each, no admin may name one. */
const COMMON = [
  ...['a', 'b', 'c', 'z'].map((user) => joining(`user:${user}`, 'role:staff')),
  ...OBJECTS.filter((object) => object !== 'doc:unnamed').map((object) =>
    permit('user:z', object, 'owner'),
  ),
  { ...joining('user:guest', 'role:staff'), org: 'globex' },
  permit('user:a', 'org:*', '*'),
  permit('members', 'doc:*', 'create'),
  permit('user:b', 'folder:3', '*'),
  ...TREE,
];

const policy = (texts) => {
  const when = of(undefined, ...Object.values(texts));
  const all = (more = {}) => [permit('user:a', '*:*', '*', more)];
  return fc
    .tuple(
      of(all(), all(), all(), all({ when: texts.other }), [permit('user:a', '*:*', 'full_access')]),
      of(PASSED_ON, PASSED_ON.slice(0, 1), []),
      fc.oneof(
        twinDenies(texts.alike),
        permission(
          'deny',
          of('members', 'role:r'),
          of(texts.alike),
          of('*:*', 'doc:*'),
          of('export'),
        ),
        permission(
          'deny',
          of('members', 'anyone'),
          of(texts.alike),
          of('*:*', 'doc:*', ...NAMED),
          of('read', 'export', '*'),
        ),
      ),
      fc.oneof(of([]), of([]), permission('deny', of('user:a', 'members'), when)),
      upTo(2, permission('allow', others, when, of('folder:3', 'doc:unnamed', ...NAMED))),
      upTo(1, permission('allow', of('members', 'user:b'), of(texts.onGroups))),
      upTo(1, permission('deny', others, when)),
      upTo(3, membership),
    )
    .map((parts) => distinct([...COMMON, ...parts.flat()]));
};

const pathOf = (object: string) => {
  const { type, id } = refOf(object);
  return isAsset(object) ? `${type}s/${id}` : `objects/${type}/${id}`;
};

/** One call of each kind, as its method, path and body. */
function calls(texts) {
  const call = (method: string, path, body) => fc.tuple(of(method), path, fc.record(body));
  const inRole = (effect: string, action) =>
    permission(effect, of('role:r'), of(undefined, ...Object.values(texts)), undefined, action).map(
      (rule) => ({ ...rule, kind: undefined, org: undefined, subject: undefined }),
    );
  const at = (objects: string[], rest: string) => of(...objects.map((each) => pathOf(each) + rest));
  const member = of('members/a', 'members/b', 'members/b', 'members/c');
  return {
    role: call('put', of('roles/r'), {
      permissions: fc
        .tuple(upTo(1, inRole('allow', given)), upTo(1, inRole('deny', denied)))
        .map((all) => all.flat()),
    }),
    member: fc.oneof(
      call('patch', member, { teams: of([], ['t'], ['t']), roles: of(['staff'], ['staff', 'r']) }),
      call('patch', of('members/b', 'members/c'), { ends_at: of(null, ...ENDS) }),
      call('put', of('members/nobody'), { roles: of(['r'], ['staff']), expires_at: expiry }),
    ),
    team: fc.oneof(
      call('put', of('teams/t'), { roles: of([], ['r'], ['r']) }),
      fc.tuple(of('delete'), of('teams/t', 'roles/r')),
    ),
    share: call('put', at([...NAMED, 'collection:1'], '/sharing'), {
      subjects: fc.uniqueArray(
        of('user:b', 'user:c', 'user:guest', 'team:t', 'role:r', 'members'),
        { minLength: 1, maxLength: 2 },
      ),
      role: of('can_view', 'can_edit', 'can_edit', 'owner'),
      expires_at: expiry,
    }),
    link: call('put', at(ASSETS, '/link'), { public_expiry_date: expiry }),
    inheritance: call('put', of('dashboards/1/items/metric/1', 'collections/1/items/dashboard/1'), {
      inherit_access: of(true),
      expires_at: expiry,
    }),
    move: call(
      'put',
      of('folder/2', 'doc/1', 'doc/2', 'dashboard/1').map((path) => `objects/${path}/parent`),
      {
        parent: of(null, ...['folder:1', 'folder:2', 'folder:3', 'folder:3'].map(refOf)),
      },
    ),
    create: call('post', of('objects'), {
      ...{ type: of('doc'), id: of('unnamed') },
      parent: of(null, refOf('folder:2')),
    }),
  };
}

const KINDS = Object.keys(calls({ alike: '' }));
const round = palette.chain((texts) => {
  const ofKind = calls(texts);
  const steps = KINDS.map((kind) => fc.tuple(of(kind), ofKind[kind]));
  return fc.tuple(
    policy(texts),
    fc.tuple(...steps),
    fc.shuffledSubarray([...KINDS.keys()], { minLength: KINDS.length }),
  );
});

/** The object gets whatever its new parent gives, but the mover must hold it, and gains only as its owner. */
function isFairInMove(change: Change, gain: Gain): boolean {
  if (change.authorIsDenied(gain)) return false;
  const needed = gain.user === AUTHOR ? 'transfer' : 'read';
  return change.authorHolds(gain, { action: needed });
}

/** Creating gives only the new object, and one that rules name only to an author who may share it. */
function isFairInCreate(change: Change, gain: Gain): boolean {
  const isNamed = [...change.before.rules.find({ type: gain.type, id: gain.id })].length > 0;
  const mayShare = () => change.authorHolds(gain, { action: 'share', ignorePublicGrants: false });
  return objectOf(gain) === 'doc:unnamed' && (!isNamed || mayShare());
}

function isFair(kind: string, change: Change, gain: Gain): boolean {
  if (['role', 'member', 'team'].includes(kind))
    return change.authorHolds(gain) || change.exceptionFor(gain) !== undefined;
  // The other routes know of no `owner`, so rules on `@own` have no part in them.
  if (gain.owner) return true;
  if (kind === 'move') return isFairInMove(change, gain);
  return kind === 'create' ? isFairInCreate(change, gain) : change.authorHolds(gain);
}

const rulesOf = ({ rules }: Engine) => [ORG, 'globex'].flatMap((org) => [...rules.find({ org })]);
const asInput = (rules) =>
  rules.map((rule) => ({ ...rule, source: undefined, partner: undefined }));
const newFolder = temporaryFolders();

test('no call gives anyone, in any world, what its caller does not hold there', async () => {
  const { note, expectEach } = tally();
  const server = await startServer({ dataDir: newFolder() }, { sweeps: false });
  const live = () => server.runtime.ledger.engine;
  const copy = async () => (await policyWith(rulesOf(live()))).engine;
  try {
    await server.add('g, user:z, role:querier, acme');
    for (const { type, id } of ASSETS.map(refOf))
      await ok(server.as('z').post(`${type}s`, { id, name: 'A' }));
    await ok(server.admin.put('/v1/orgs/acme/settings', { partners: ['globex'] }));
    await ok(server.admin.put('/v1/orgs/globex/settings', { partners: ['acme'] }));

    const rounds = fc.sample(round, { seed: seed(164), numRuns: ROUNDS, unbiased: true });
    for (const [rules, steps, order] of rounds) {
      await ok(server.admin.post('/v1/rules', { remove: asInput(rulesOf(live())) }));
      await ok(server.admin.post('/v1/rules', { add: asInput(rules) }));
      let before = await copy();
      for (const [kind, [method, path, body]] of order.map((at) => steps[at])) {
        const reply = await server.as(AUTHOR)[method](path, body);
        const told = (what: unknown) =>
          [JSON.stringify({ method, path, body, what }), listed(rulesOf(before))].join('\n');
        if (reply.status >= 500) throw new Error(told(reply.body));
        note(`${kind} ${reply.status < 300 ? 'accepted' : reply.status}`);
        if (reply.status >= 300) continue;

        const change = new Change(before, await copy());
        let passesDeny = false;
        for (const gain of kind === 'create' ? change.gains() : change.doubtfulGains()) {
          if (!isFair(kind, change, gain)) throw new Error(told(gain));
          passesDeny ||= change.meetsDenyOfAuthor(gain);
        }
        if (passesDeny) note(`${kind} past a deny`);
        before = change.after;
      }
    }
  } finally {
    await server.close();
  }
  expectEach(3, ...KINDS.flatMap((kind) => [`${kind} accepted`, `${kind} 403`]));
  expectEach(0, ...['member', 'share', 'move'].map((kind) => `${kind} past a deny`));
});
