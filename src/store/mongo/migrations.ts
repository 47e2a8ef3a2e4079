import type { Db } from 'mongodb';
import type { Migration } from '../database';
import { collectionsOf } from './collections';
import { hasCode } from './failure';

const NAMESPACE_EXISTS = 48;

/**
 * Collections and indexes cannot be changed in a transaction. So a step must be safe to repeat
 * after a crash.
 */
export type Step = (database: Db) => Promise<unknown>;

function unless(code: number): (error: unknown) => void {
  return (error) => {
    if (!hasCode(error, code)) throw error;
  };
}

export const MIGRATIONS: readonly Migration<Step>[] = [
  {
    up(database: Db): Promise<unknown> {
      const { rules, documents, changes, parts, lease } = collectionsOf(database);
      return Promise.all([
        ...[rules, lease].map(({ collectionName }) =>
          database.createCollection(collectionName).catch(unless(NAMESPACE_EXISTS)),
        ),
        documents.createIndexes([
          { name: 'by_id', key: { kind: 1, org: 1, id: 1 }, unique: true },
          { name: 'by_position', key: { kind: 1, org: 1, position: 1 } },
          { name: 'by_label', key: { kind: 1, org: 1, labels: 1, position: 1 } },
        ]),
        changes.createIndexes([
          { name: 'by_key', key: { actor_key: 1, _id: 1 } },
          { name: 'by_user', key: { actor_user: 1, _id: 1 } },
        ]),
        parts.createIndexes([
          { name: 'by_revision', key: { revision: 1, part: 1 }, unique: true },
          { name: 'by_org', key: { orgs: 1, revision: 1 } },
        ]),
      ]);
    },
    async down(database: Db): Promise<void> {
      const { rules, documents, changes, parts, lease } = collectionsOf(database);
      for (const collection of [rules, documents, changes, parts, lease]) await collection.drop();
    },
    async dataAtRisk(database: Db): Promise<unknown> {
      const { rules, changes } = collectionsOf(database);
      return (await changes.findOne()) ?? rules.findOne();
    },
  },
  // A guest's share names its partner. Going down loses nothing, since the history has it too.
  {
    up: () => Promise.resolve(),
    down: (database) =>
      collectionsOf(database).rules.updateMany(
        { partner: { $exists: true } },
        { $unset: { partner: true } },
      ),
  },
];
