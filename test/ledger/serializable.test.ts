import { Random } from '../../scripts/bench/random';
import type { Change } from '../../src/store/change';
import { sorted } from '../store/fixtures';
import { ADMIN_KEY, callsTo, ok, statusOf, type Reply } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { describeEachStore } from '../support/mongo';
import { seed } from '../support/seed';
import { servers, type TestServer } from '../support/server';
import { differencesIn, edit, rulesOf } from './holds';

const ORGS = ['acme', 'globex', 'initech'];
const PARTNER = { acme: 'globex', globex: 'acme' };
const ROLES = ['workspace_admin', 'workspace_admin', 'querier', 'viewer'];
const WRITERS = 12;
const CALLS_EACH = 15;
const usersOf = (org) => [0, 1, 2].map((n) => `${org}${n}`);
const membership = (user, role, org) => `g, user:${user}, role:${role}, ${org}`;

const BEHIND_PROXY = { trustedProxies: ['127.0.0.1'] };

type Callers = Pick<TestServer, 'admin' | 'as'>;
type Call = (callers: Callers) => Promise<Reply>;

function callersFrom(address: string, { url }: TestServer): Callers {
  const headers = { authorization: `Bearer ${ADMIN_KEY}`, 'x-forwarded-for': address };
  return {
    admin: callsTo(url, headers),
    as: (user) => callsTo(url, { ...headers, 'x-act-as': user }),
  };
}

function effectOf({ revision, operation, added, removed, documents }: Change) {
  return { revision, operation, added: sorted(added), removed: sorted(removed), documents };
}

async function setUp(server: TestServer) {
  for (const org of ORGS) {
    await server.add(...usersOf(org).map((user) => membership(user, 'workspace_admin', org)));
    await ok(server.as(`${org}0`).post(`/v1/orgs/${org}/metrics`, { id: 'm', name: 'M' }));
    if (PARTNER[org])
      await ok(server.admin.put(`/v1/orgs/${org}/settings`, { partners: [PARTNER[org]] }));
  }
}

function randomCall(random: Random): Call {
  const org = random.pick([...ORGS, 'acme']);
  const [actor, user] = [random.pick(usersOf(org)), random.pick(usersOf(org))];
  const subjects = [`user:${random.pick(usersOf(random.pick([org, PARTNER[org] ?? org])))}`];
  const [role, level] = [random.pick(ROLES), random.pick(['can_view', 'full_access', 'owner'])];
  const partners = PARTNER[org] && random.below(4) > 0 ? [PARTNER[org]] : [];
  const deny = `p, user:${user}, ${random.pick([org, '*'])}, metric, *, share, deny`;
  const joined = membership(user, role, org);
  const path = `/v1/orgs/${org}`;
  const share: Call = (on) =>
    on.as(actor).put(`${path}/metrics/m/sharing`, { subjects, role: level });
  return random.pick<Call>([
    share,
    share,
    share,
    (on) => on.as(actor).delete(`${path}/metrics/m/sharing`, { subjects }),
    (on) => on.as(actor).put(`${path}/members/${user}`, { roles: [role] }),
    (on) => on.as(actor).delete(`${path}/members/${user}`),
    (on) => on.as(actor).put(`${path}/teams/t`, { roles: [role] }),
    (on) => on.as(actor).put(`${path}/settings`, { partners }),
    (on) => edit(on, [joined]),
    (on) => edit(on, [joined]),
    (on) => edit(on, [], [joined]),
    (on) => edit(on, [deny]),
    (on) => edit(on, [], [deny]),
  ]);
}

describeEachStore((newLocation) => {
  const newFolder = temporaryFolders();
  const start = servers(newLocation);

  test('concurrent calls on two instances do what they would do one at a time', async () => {
    const location = newLocation();
    const instances = [await start(BEHIND_PROXY, location), await start(BEHIND_PROXY, location)];
    const alone = await start({}, { dataDir: newFolder() });
    await Promise.all([setUp(instances[0]), setUp(alone)]);
    const { store } = instances[0].runtime;
    const before = await store.head();
    await instances[1].runtime.ledger.reach(before);

    // Each call comes from an address of its own, by which its change is found in the history.
    const random = new Random(seed(17));
    const scripts = Array.from({ length: WRITERS }, (_, writer) =>
      Array.from({ length: CALLS_EACH }, (_, n) => ({
        address: `192.0.2.${writer * CALLS_EACH + n}`,
        call: randomCall(random),
      })),
    );
    const sent = new Map<string, { call: Call; status: number }>();
    await Promise.all(
      scripts.map(async (script, writer) => {
        for (const { address, call } of script) {
          const { status } = await call(callersFrom(address, instances[writer % 2]));
          sent.set(address, { call, status });
        }
      }),
    );
    const statuses = [...sent.values()].map(({ status }) => status);
    expect(statuses.filter((status) => status >= 500)).toEqual([]);
    expect(statuses).toContain(403);

    const changes = await store.changesAfter(before, sent.size + 1);
    expect(changes.length).toBeGreaterThan(sent.size / 8);
    for (const change of changes) {
      const { call, status } = sent.get(change.actor.address);
      expect(status).toBeLessThan(300);
      expect(await statusOf(call(alone))).toBe(status);
      const [replayed] = await alone.runtime.store.changesAfter(change.revision - 1, 1);
      expect(effectOf(replayed)).toEqual(effectOf(change));
    }
    for (const instance of instances) {
      await instance.runtime.ledger.reach(await store.head());
      expect(await rulesOf(instance)).toEqual(await rulesOf(alone));
    }
    expect(await differencesIn(location)).toEqual([]);
  });
});
