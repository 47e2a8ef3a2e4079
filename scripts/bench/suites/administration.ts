import { addRules, type Instance } from '../instance';
import { measure, type Contender } from '../measure';
import { ratio, type Findings, type Suite } from '../suite';

const ORG = 'acme';
const AT = `/v1/orgs/${ORG}`;
const ADMIN = 'ana';
const MEMBERS = 15_000;
const TEAMS = 150;
const AUTHORS = 50;
const METRICS = 1_000;
const DASHBOARDS = 300;
const SHARES_PER_MEMBER = 2;
const SHARES_PER_TEAM = 100;
const HOUR = 3_600_000;

const range = (length: number): number[] => Array.from({ length }, (_, index) => index);
const member = (index: number): string => `member-${index % MEMBERS}`;
const team = (index: number): string => `team-${index % TEAMS}`;
const authorOf = (asset: number): string => member(asset % AUTHORS);

function roleOf(index: number): string {
  if (index < AUTHORS || index % 4 === 0) return 'querier';
  return index % 101 === 0 ? 'data_admin' : 'viewer';
}

async function addMembers(instance: Instance): Promise<void> {
  const memberships = range(MEMBERS).flatMap((index) =>
    [`role:${roleOf(index)}`, `team:${team(index)}`].map(
      (group) =>
        ({ kind: 'membership', subject: `user:${member(index)}`, group, org: ORG }) as const,
    ),
  );
  await addRules(instance, memberships);
  await instance.call(`PUT ${AT}/members/${ADMIN}`, { roles: ['workspace_admin'] });
}

async function createAssets(instance: Instance, type: string, count: number): Promise<void> {
  for (const author of range(AUTHORS)) {
    const create = range(count)
      .filter((index) => index % AUTHORS === author)
      .map((index) => ({ id: `${type}-${index}`, name: `${type} ${index}` }));
    await instance.call(`POST ${AT}/${type}s/bulk`, { create }, authorOf(author));
  }
}

/** Deals the metrics out evenly, so that one member or team costs as much to remove as another. */
async function shareMetrics(instance: Instance): Promise<void> {
  const users = (MEMBERS * SHARES_PER_MEMBER) / METRICS;
  const teams = (TEAMS * SHARES_PER_TEAM) / METRICS;
  for (const index of range(METRICS)) {
    const subjects = [
      ...range(users).map((place) => `user:${member(index * users + place)}`),
      ...range(teams).map((place) => `team:${team(index * teams + place)}`),
    ].filter((subject) => subject !== `user:${authorOf(index)}`);
    const share = { subjects, role: index % 3 === 0 ? 'can_edit' : 'can_view' };
    await instance.call(`PUT ${AT}/metrics/metric-${index}/sharing`, share, authorOf(index));
  }
}

/** Each share ends at a moment of its own, and the first dashboard passes a metric on. */
async function shareDashboards(instance: Instance): Promise<void> {
  const item = `${AT}/dashboards/dashboard-0/items/metric/metric-0`;
  await instance.call(`PUT ${item}`, { inherit_access: true }, authorOf(0));
  for (const index of range(DASHBOARDS)) {
    const expires_at = new Date(Date.now() + (24 + index) * HOUR).toISOString();
    const share = { subjects: ['members'], role: 'can_view', expires_at };
    await instance.call(`PUT ${AT}/dashboards/dashboard-${index}/sharing`, share, authorOf(index));
  }
}

async function measureStore(store: string, instance: Instance): Promise<Omit<Findings, 'setting'>> {
  await addMembers(instance);
  await createAssets(instance, 'metric', METRICS);
  await createAssets(instance, 'dashboard', DASHBOARDS);
  await shareMetrics(instance);
  await shareDashboards(instance);

  // Members leave from the later teams, and the earlier ones are deleted, so those are still whole.
  const leaver = (turn: number): string => member((turn % 100) * TEAMS + 100 + (turn % 49));
  const changes = [
    {
      name: 'removing a member',
      rounds: 101,
      route: (turn: number) => `DELETE ${AT}/members/${leaver(turn)}`,
    },
    {
      name: 'adding a viewer',
      rounds: 101,
      route: (turn: number) => `PUT ${AT}/members/joiner-${turn}`,
      body: { roles: ['viewer'] },
    },
    {
      name: 'deleting a team',
      rounds: 31,
      route: (turn: number) => `DELETE ${AT}/teams/${team(turn)}`,
    },
  ];
  const timings = [];
  const targets = [];
  for (const { name, rounds, route, body } of changes) {
    let turn = 0;
    const by = (caller: string, user?: string): Contender => ({
      name: `${store}: ${name}, by ${caller}`,
      async round() {
        await instance.call(route(turn++), body, user);
        return 1;
      },
    });
    const pair = await measure([by('an admin', ADMIN), by('a key')], rounds);
    timings.push(...pair);
    // A joiner gains every share with `members`, and each must be vetted, so that has no such bound.
    if (body) continue;
    targets.push(ratio(`${store}: ${name}, an admin against a key`, pair, 'at most', 2));
  }

  // A joiner has no team and no share of their own, so only the dashboard can give them this.
  const question = { user: 'joiner-0', org: ORG, action: 'read', type: 'metric', id: 'metric-0' };
  const { allowed } = await instance.call<{ allowed: boolean }>('POST /v1/check', question);
  if (!allowed) throw new Error('A new member cannot read the metric that a dashboard passes on');
  return { timings, targets };
}

export const run: Suite = async (scratch) => {
  const found = [];
  for (const [store, flags] of Object.entries(await scratch.stores())) {
    found.push(await measureStore(store, await scratch.instance(flags)));
  }
  return {
    setting:
      'one request over HTTP, in an org of 15,000 members whose 150 teams hold 100 shares each',
    timings: found.flatMap(({ timings }) => timings),
    targets: found.flatMap(({ targets }) => targets),
  };
};
