import { ObjectId, type Collection, type Document as Bson } from 'mongodb';
import type { Rule, Sourced } from '../../policy/rule';
import { batches } from '../batches';
import { conditionSize, EXTRA_COLUMNS, KEY_COLUMNS, ROW_COLUMNS, RULE_COLUMNS } from '../rule-row';
import { bulkCursor } from './bulk-cursor';
import type { RuleRow, Within } from './collections';
import { inTime } from './deadline';
import { CODE, hasCode } from './failure';
import { rowOf, ruleId, ruleOfLine, ruleOfRow } from './rule-encoding';
import { stream } from './stream';
import type { Transaction } from './transaction';

/** For a search of the whole collection, which only a row edited by hand calls for. */
const SCAN_MS = 30_000;

/** Every readable row has these, so the server is spared a test for each. */
const REQUIRED = ['_id', 'ptype', 'v0', 'v1'];

function joined(fields: readonly string[]): Bson {
  const text = (field: string) =>
    REQUIRED.includes(field) ? `$${field}` : { $ifNull: [`$${field}`, ''] };
  return { $concat: fields.flatMap((field) => [',', text(field)]).slice(1) };
}

const HAS_NO_CONDITION = { $eq: [{ $ifNull: ['$when', ''] }, ''] };
/** The `_id` that a row's fields call for. A row with any other was written by hand: a stray. */
const PROPER_ID = { $cond: [HAS_NO_CONDITION, joined(RULE_COLUMNS), joined(KEY_COLUMNS)] };
const IN_PLACE = { $eq: ['$_id', PROPER_ID] };
const IS_PLAIN = { $and: [HAS_NO_CONDITION, { $eq: ['$_id', joined(RULE_COLUMNS)] }] };
/** The driver decodes one string much faster than ten fields. A stray or a conditional rule is sent whole. */
const AS_LINE = {
  _id: 0,
  row: { $cond: [IS_PLAIN, joined(['_id', ...EXTRA_COLUMNS]), '$$ROOT'] },
};
const NOT_ALL_TEXT = {
  $or: ROW_COLUMNS.map((field) => ({
    $expr: { $ne: [{ $type: { $ifNull: [`$${field}`, ''] } }, 'string'] },
  })),
};

/** The `casbin` collection. A row means what its fields say, as it does to Casbin's adapter. */
export class RuleCollection {
  /** Proper ids of the strays seen. One may be a second copy of a rule that is also in place. */
  private readonly strays = new Set<string>();

  constructor(private readonly rows: Collection<RuleRow>) {}

  async *read(within: Required<Within>): AsyncGenerator<Sourced[]> {
    const cursor = bulkCursor<{ row: string | RuleRow }, RuleRow>(this.rows, AS_LINE, within);
    try {
      for await (const batch of stream(cursor)) {
        yield batch.map(({ row }) => (typeof row === 'string' ? ruleOfLine(row) : this.whole(row)));
      }
    } catch (error) {
      // The server does not say which row it could not join. Reading that row throws, naming it.
      if (hasCode(error, CODE.concatOfOtherType)) {
        const row = await inTime(this.rows.findOne(NOT_ALL_TEXT, within), SCAN_MS);
        if (row) ruleOfRow(row);
      }
      throw error;
    }
  }

  async remove(transaction: Transaction, rules: readonly Rule[]): Promise<void> {
    const { session, deadline } = transaction;
    for (const batch of batches(rules, conditionSize)) {
      const ids = batch.map(ruleId);
      const { deletedCount } = await deadline.race(
        this.rows.deleteMany({ _id: { $in: ids }, $expr: IN_PLACE }, { session }),
      );
      if (deletedCount < ids.length || ids.some((id) => this.strays.has(id))) {
        deadline.allow(SCAN_MS);
        const v0 = { $in: ids.map((id) => id.split(',')[1]) };
        const byFields = { v0, $expr: { $in: [PROPER_ID, { $literal: ids }] } };
        await deadline.race(this.rows.deleteMany(byFields, { session }));
      }
    }
  }

  /** `makeRoom` is for a second attempt, after a row written by hand was found to hold an `_id`. */
  async add(transaction: Transaction, rules: readonly Sourced[], makeRoom: boolean): Promise<void> {
    const { session, deadline } = transaction;
    for (const batch of batches(rules, conditionSize)) {
      const rows = batch.map(rowOf);
      if (makeRoom)
        await this.vacate(
          transaction,
          rows.map(({ _id }) => _id),
        );
      await deadline.race(this.rows.insertMany(rows, { session }));
    }
  }

  /** A row that says something else is another rule, and lives on under a new `_id`. */
  private async vacate({ session, deadline }: Transaction, ids: string[]): Promise<void> {
    const inTheWay = { _id: { $in: ids } };
    const strays = await deadline.race(
      this.rows.find({ ...inTheWay, $expr: { $not: IN_PLACE } }, { session }).toArray(),
    );
    await deadline.race(this.rows.deleteMany(inTheWay, { session }));
    const moved = strays.map((row) => ({ ...row, _id: new ObjectId() }));
    if (moved.length > 0) await deadline.race(this.rows.insertMany(moved, { session }));
  }

  private whole(row: RuleRow): Sourced {
    const rule = ruleOfRow(row);
    const id = ruleId(rule);
    if (row._id !== id) this.strays.add(id);
    return rule;
  }
}
