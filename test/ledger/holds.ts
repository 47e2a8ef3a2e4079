// Ways to stop a server at a chosen step of a write, so that races have one outcome.
import { readFile } from 'node:fs/promises';
import { packagePath } from '../../src/core/package-path';
import { Transaction } from '../../src/ledger/transaction';
import type { Group, StoreLocation } from '../../src/store/store';
import { verifyStore } from '../../src/tools/verify/verify-store';
import type { Reply } from '../support/calls';
import { rules } from '../support/rules';
import { START, type TestServer } from '../support/server';
import { until, within } from '../support/until';

type Call = () => Promise<Reply>;
type Commit = (...group: Group) => Promise<'committed' | 'outdated'>;

export const grant = (user: string, org = 'acme') =>
  `p, user:${user}, ${org}, note, n, read, allow`;

export const edit = (
  server: Pick<TestServer, 'admin'>,
  add: string[],
  remove: string[] = [],
  more = {},
) => server.admin.post('/v1/rules', { add: rules(...add), remove: rules(...remove), ...more });

export const rulesOf = (server: TestServer) =>
  server.runtime.ledger.engine.rules.list({}, undefined, Infinity);

export const statusesOf = async (sent: { reply: Promise<Reply> }[]) =>
  (await Promise.all(sent.map(({ reply }) => reply))).map(({ status }) => status);

export async function differencesIn(location: StoreLocation) {
  const model = await readFile(packagePath('model.conf'), 'utf8');
  return (await verifyStore(location, { model, at: START, sampleMs: 10 })).differences;
}

/** Call in a describe block, before `servers`: a server cannot close while a write is held. */
export function holds() {
  const releases: (() => void)[] = [];
  afterEach(() => {
    for (const release of releases.splice(0)) release();
    jest.restoreAllMocks();
  });

  /** Whoever calls `pass` waits until `release`. */
  function gate() {
    let release: () => void, reach: () => void;
    const released = new Promise<void>((resolve) => (release = resolve));
    const reached = new Promise<void>((resolve) => (reach = resolve));
    releases.push(release);
    const pass = () => (reach(), released);
    return { pass, release, reached: () => within('a held step to be reached', reached) };
  }

  /** Holds the server's next commit. `groups` has the revisions of each commit that is tried. */
  function holdCommit(server: TestServer, through = (commit: Commit): Commit => commit) {
    const { store } = server.runtime;
    const commit = through(store.commit.bind(store));
    const held = gate();
    const groups: number[][] = [];
    jest.spyOn(store, 'commit').mockImplementation(async (...group) => {
      groups.push(group.map(({ change }) => change.revision));
      await held.pass();
      return commit(...group);
    });
    return { ...held, groups };
  }

  /** Holds a commit in an org of its own, so that the writes sent next form one group. */
  async function gatherGroup(server: TestServer, through?: (commit: Commit) => Commit) {
    const held = holdCommit(server, through);
    const first = edit(server, [grant('first', 'elsewhere')]);
    await held.reached();
    return { ...held, release: () => (held.release(), first) };
  }

  /** Holds the next write after it is authorized and has staged its edits. */
  function holdWork() {
    const held = gate();
    const { preview } = Object.getOwnPropertyDescriptors(Transaction.prototype);
    const spy = jest.spyOn(Transaction.prototype, 'preview');
    spy.mockImplementation(async function () {
      spy.mockRestore();
      const engine = await preview.value.call(this);
      await held.pass();
      return engine;
    });
    return held;
  }

  return { gate, holdCommit, gatherGroup, holdWork };
}

function send(call: Call) {
  const sent = { isAnswered: false, reply: call().finally(() => (sent.isAnswered = true)) };
  return sent;
}

/** Sends a write, and waits until its change is queued for a commit. */
export async function queued(server: TestServer, call: Call) {
  const { pending } = server.runtime.ledger['writer']['options'];
  const before = pending.size;
  const sent = send(call);
  await until('a change to be queued', () => pending.size > before || sent.isAnswered);
  if (sent.isAnswered) throw new Error(`Answered early: ${JSON.stringify(await sent.reply)}`);
  return sent;
}

/** Sends a write that will not be queued yet, and gives it the time to get as far as it can. */
export async function arrived(server: TestServer, call: Call) {
  const write = jest.spyOn(server.runtime.ledger, 'write');
  const sent = send(call);
  await until('a write to arrive', () => write.mock.calls.length > 0 || sent.isAnswered);
  write.mockRestore();
  for (let round = 0; round < 3; round++) {
    await server.runtime.store.head();
    await server.visitor.get('/readyz');
  }
  return sent;
}
