import type { ChildProcess } from 'node:child_process';
import { MongoClient } from 'mongodb';
import type { MongoMemoryReplSet, MongoMemoryServer } from 'mongodb-memory-server-core';
import { nextEvent, untilDespiteErrors } from './until';

export function processOf(member: MongoMemoryServer): ChildProcess {
  const child = member.instanceInfo?.instance.mongodProcess;
  if (!child) throw new Error('This mongod is not running');
  return child;
}

/** `kill -9`. Returns how to start the member again, on its port and with its data. */
export async function killMember(member: MongoMemoryServer): Promise<() => Promise<void>> {
  const child = processOf(member);
  child.kill('SIGKILL');
  await nextEvent('a killed mongod to end', child, 'close');
  await member.stop({ doCleanup: false });
  return () => member.start(true);
}

/** A replica set, and what can go wrong with its primary. */
export class Cluster {
  private readonly client: MongoClient;

  constructor(private readonly replicaSet: MongoMemoryReplSet) {
    this.client = new MongoClient(replicaSet.getUri());
  }

  /** Until one member is primary and the rest follow it, another fault would cost the majority. */
  async whole(): Promise<void> {
    await untilDespiteErrors('every member of the replica set to be back', async () => {
      const status = await this.client.db('admin').command({ replSetGetStatus: 1 });
      const members = status.members as { stateStr: string }[];
      return members.every(({ stateStr }) => ['PRIMARY', 'SECONDARY'].includes(stateStr));
    });
  }

  async stepDown(): Promise<void> {
    await this.client.db('admin').command({ replSetStepDown: 5, secondaryCatchUpPeriodSecs: 5 });
  }

  async killPrimary(): Promise<() => Promise<void>> {
    const { me } = await this.client.db('admin').command({ hello: 1 });
    const primary = this.replicaSet.servers.find(({ instanceInfo }) =>
      String(me).endsWith(`:${instanceInfo?.port}`),
    );
    if (!primary) throw new Error(`The primary, ${String(me)}, is not one of ours`);
    return killMember(primary);
  }

  async stop(): Promise<void> {
    await this.client.close();
    await this.replicaSet.stop();
  }
}
