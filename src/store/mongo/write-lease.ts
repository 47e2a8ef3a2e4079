import type { WriteLease } from '../store';
import type { Collections } from './collections';
import { inTime } from './deadline';

/** The row that holds the write lease. Its id, `turn`, is part of the stored format. */
const LEASE_ID = { _id: 'turn' } as const;
/** Uses MongoDB's clock. The empty row that an upsert starts from has no `until`, so it is free. */
const IS_TAKEN = { $gt: ['$until', '$$NOW'] };

export function writeLeaseIn(
  rows: Collections['lease'],
  guarded: <T>(call: () => Promise<T>) => Promise<T>,
): WriteLease {
  const ask = <T>(call: () => Promise<T>): Promise<T> => guarded(() => inTime(call()));
  return {
    isTaken: async () => (await ask(() => rows.findOne({ ...LEASE_ID, $expr: IS_TAKEN }))) !== null,

    async claim(holder, milliseconds) {
      const claimant = { $literal: holder };
      const isHeldByOther = { $and: [IS_TAKEN, { $ne: ['$holder', claimant] }] };
      const claimed = { ...LEASE_ID, holder: claimant, until: { $add: ['$$NOW', milliseconds] } };
      const update = [{ $replaceWith: { $cond: [isHeldByOther, '$$ROOT', claimed] } }];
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
