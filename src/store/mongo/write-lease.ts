import type { WriteLease } from '../store';
import type { Collections } from './collections';
import { inTime } from './deadline';

const LEASE_ID = { _id: 'turn' } as const;
/** By the server's clock. A row without a time, as an upsert begins, sorts before any time. */
const IS_TAKEN = { $gt: ['$until', '$$NOW'] };

export function writeLeaseIn(
  rows: Collections['lease'],
  calling: <T>(call: () => Promise<T>) => Promise<T>,
): WriteLease {
  const ask = <T>(call: () => Promise<T>): Promise<T> => calling(() => inTime(call()));
  return {
    isTaken: async () => (await ask(() => rows.findOne({ ...LEASE_ID, $expr: IS_TAKEN }))) !== null,

    async claim(holder, milliseconds) {
      const claimant = { $literal: holder };
      const isAnothers = { $and: [IS_TAKEN, { $ne: ['$holder', claimant] }] };
      const claimed = { ...LEASE_ID, holder: claimant, until: { $add: ['$$NOW', milliseconds] } };
      const update = [{ $replaceWith: { $cond: [isAnothers, '$$ROOT', claimed] } }];
      const row = await ask(() =>
        rows.findOneAndUpdate(LEASE_ID, update, { upsert: true, returnDocument: 'after' }),
      );
      return row?.holder === holder;
    },

    async release(holder) {
      await ask(() => rows.deleteOne({ ...LEASE_ID, holder }));
    },
  };
}
