import { setTimeout as sleep } from 'node:timers/promises';
import type { Instance } from '../instance';
import type { Build } from '../revision';
import type { Scratch } from '../scratch';
import { Connection, isAccepted } from './connection';
import type { Workload } from './workloads';

export const WRITERS = 64;

/** What each part of the suite is given. */
export interface Setup {
  scratch: Scratch;
  /** This build, and then the baseline unless it is skipped. */
  builds: readonly Build[];
  /** The flags that name a new MongoDB database. */
  newStore: () => string[];
}

/** Instances of one build on a database of their own, and the writes that they acknowledged. */
export class Deployment {
  /** How many writes were answered with 429 or 503. */
  refused = 0;
  private sent = 0;
  private readonly acknowledged = new Map<string, string[]>();

  private constructor(
    readonly build: Build,
    readonly instances: readonly [Instance, ...Instance[]],
    private readonly workload: Workload,
    private readonly startInstance: () => Promise<Instance>,
  ) {}

  static async start(
    setup: Setup,
    build: Build,
    workload: Workload,
    size = 1,
  ): Promise<Deployment> {
    const flags = setup.newStore();
    const start = () => setup.scratch.instance(flags, build.folder);
    const first = await start();
    const others = await Promise.all(Array.from({ length: size - 1 }, start));
    return new Deployment(build, [first, ...others], workload, start);
  }

  /** Makes one write. Gives its id, unless it was refused. */
  async write(connection: Connection, org: string): Promise<string | undefined> {
    const id = `written-${this.sent++}`;
    if (!isAccepted(await connection.send(this.workload.request(org, id)))) {
      this.refused++;
      return undefined;
    }
    const ids = this.acknowledged.get(org) ?? [];
    ids.push(id);
    this.acknowledged.set(org, ids);
    return id;
  }

  /**
   * Writes to each org in turn, through every instance, at no more than the rate. Gives the writes
   * acknowledged a second, counting the time that the last of them took.
   */
  async sustain(orgs: readonly string[], seconds: number, perSecond = Infinity): Promise<number> {
    const { instances } = this;
    const connections = await Promise.all(
      Array.from({ length: WRITERS }, (_, index) =>
        Connection.open((instances[index % instances.length] ?? instances[0]).url),
      ),
    );
    const start = performance.now();
    const end = start + seconds * 1000;
    let [begun, made] = [0, 0];
    const keepWriting = async (connection: Connection): Promise<void> => {
      for (;;) {
        const [due, now] = [start + (begun * 1000) / perSecond, performance.now()];
        if (Math.max(due, now) >= end) return;
        const org = orgs[begun++ % orgs.length] ?? '';
        if (due > now) await sleep(due - now);
        if ((await this.write(connection, org)) !== undefined) made++;
      }
    };
    await Promise.all(connections.map((one) => keepWriting(one).finally(() => one.close())));
    return (made * 1000) / (Math.max(end, performance.now()) - start);
  }

  /** Stops the instances. Throws unless a new one finds every acknowledged write in the store. */
  async stopAndVerify(): Promise<void> {
    await Promise.all(this.instances.map((instance) => instance.stop()));
    if (this.acknowledged.size === 0) throw new Error(`${this.build.name} acknowledged no write`);
    const reader = await this.startInstance();
    for (const [org, ids] of this.acknowledged) {
      const stored = await this.storedIds(reader, org);
      const lost = ids.filter((id) => !stored.has(id));
      if (lost.length > 0) {
        throw new Error(`${this.build.name} lost ${lost.length} acknowledged writes in ${org}`);
      }
    }
    await reader.stop();
  }

  private async storedIds(reader: Instance, org: string): Promise<Set<string>> {
    type Page = { data: { id: string }[]; next_cursor: string | null };
    const { route, user } = this.workload.listing(org);
    const ids = new Set<string>();
    for (let query = ''; ;) {
      const page = await reader.call<Page>(route + query, undefined, user);
      for (const { id } of page.data) ids.add(id);
      if (page.next_cursor === null) return ids;
      query = `&cursor=${encodeURIComponent(page.next_cursor)}`;
    }
  }
}
