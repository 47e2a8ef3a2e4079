import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findMongod } from '../mongod/find-mongod';
import { startReplicaSet } from '../mongod/start-mongod';
import { startInstance, type Instance } from './instance';

/** What a suite starts, all of which is ended with it. */
export class Scratch {
  private readonly cleanUps: (() => Promise<unknown>)[] = [];

  atEnd(cleanUp: () => Promise<unknown>): void {
    this.cleanUps.unshift(cleanUp);
  }

  async folder(): Promise<string> {
    const folder = await mkdtemp(join(tmpdir(), 'hasaccess-bench-'));
    this.atEnd(() => rm(folder, { recursive: true, force: true }));
    return folder;
  }

  /** Starts a replica set, and gives the URI of each database that is asked for. */
  async mongo(members = 1): Promise<(database: string) => string> {
    const replicaSet = await startReplicaSet(await findMongod(), members);
    this.atEnd(() => replicaSet.stop());
    return (database) => replicaSet.getUri(database);
  }

  /** The flags that name a new store of each kind. */
  async stores(): Promise<Record<'SQLite' | 'MongoDB', string[]>> {
    const uriOf = await this.mongo();
    return {
      SQLite: ['--data-dir', await this.folder()],
      MongoDB: ['--mongodb-uri', uriOf('bench')],
    };
  }

  async instance(flags: readonly string[], folder?: string): Promise<Instance> {
    const instance = await startInstance(flags, folder);
    this.atEnd(() => instance.stop());
    return instance;
  }

  async end(): Promise<void> {
    for (const cleanUp of this.cleanUps.splice(0)) await cleanUp();
  }
}
