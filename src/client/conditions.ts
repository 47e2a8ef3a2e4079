// What CEL's comparisons mean for a row, whatever the database. A `Dialect` supplies the pieces.
import type { Comparison, Operand, RowTest, Scalar } from '../policy/conditions/row-test';
import { wrongInput } from './access-error';
import { kindOfType, placeOf, type AttributeColumn, type Place } from './attribute-columns';
import { allOf, anyOf, not, passes, type Formula } from './formula';

const SCALAR_KINDS = ['string', 'number', 'boolean'] as const;
export type ScalarKind = (typeof SCALAR_KINDS)[number];
export type Kind = ScalarKind | 'list' | 'map';
export type Operator = Exclude<Comparison['op'], 'in'>;

/** The kinds that each operator takes. Any other is an error in CEL, except to `==`. */
const OPERANDS: Readonly<Record<Operator, readonly ScalarKind[]>> = {
  '==': SCALAR_KINDS,
  '<': SCALAR_KINDS,
  '<=': SCALAR_KINDS,
  startsWith: ['string'],
  endsWith: ['string'],
  contains: ['string'],
};

/** A check cannot take a number past the safe integers and up to this: it may be a rounded id. */
export const LARGEST_ID = 2 ** 64;

/** One side of a comparison. */
export interface Term<Test, Value> {
  /** Whether it is of one of these kinds. What is missing, or has no JSON form, is of none. */
  isOf(kinds: readonly Kind[]): Formula<Test>;
  /** Its value if it is of that kind. Databases reorder tests, so it must raise no error if it is not. */
  as(kind: ScalarKind): Value;
}

export interface Stored<Test, Value> extends Term<Test, Value> {
  isPresent: Formula<Test>;
  /** Whether its column holds what a check could not take, which fails the whole condition. */
  isUnreadable: Formula<Test>;
  /** Whether it is a list with that item, or a map in which that key is not null. */
  includes(kind: ScalarKind, item: Value): Formula<Test>;
}

/** A column of a declared type is among these values, or is at most or at least the one number. */
export interface Narrowing extends AttributeColumn {
  op: 'in' | '<=' | '>=';
  values: readonly Scalar[];
}

export interface Dialect<Test, Value> {
  /** The text form of the row's id. */
  id: Term<Test, Value>;
  /** `isSearched`: it is on the right of `in`. */
  stored(place: Place, isSearched: boolean): Stored<Test, Value>;
  bound(value: Scalar): Value;
  /** Strings compare by code point. */
  compare(op: Operator, kind: ScalarKind, left: Value, right: Value): Test;
  isAmong(kind: ScalarKind, item: Value, values: readonly Scalar[]): Test;
  /** A test that an index can serve. It is only ever added to the exact one, so it lets no row in. */
  narrow(narrowing: Narrowing): Formula<Test>;
}

function unknown(what: unknown): Error {
  const message = `has a test that this client does not know, ${JSON.stringify(what)}; upgrade it`;
  return wrongInput('filter', message);
}

function kindOf(value: unknown): ScalarKind {
  const kind = SCALAR_KINDS.find((each) => each === typeof value);
  if (!kind) throw unknown({ value });
  return kind;
}

function listIn(operand: Operand): Scalar[] | undefined {
  return 'value' in operand && Array.isArray(operand.value) ? operand.value : undefined;
}

/** Translates the test of one clause. */
class Translator<Test, Value> {
  /** The `isUnreadable` of each column that has been read. */
  readonly unreadable = new Map<string, Formula<Test>>();

  constructor(
    private readonly dialect: Dialect<Test, Value>,
    private readonly columns: ReadonlyMap<string, AttributeColumn>,
  ) {}

  test(test: RowTest): Formula<Test> {
    if ('tests' in test && (test.op === 'and' || test.op === 'or'))
      return (test.op === 'and' ? allOf : anyOf)(test.tests.map((each) => this.test(each)));
    if (!('is' in test) || typeof test.is !== 'boolean') throw unknown(test.op);
    if (test.op === 'has')
      return test.is ? this.has(test.attribute) : not(this.has(test.attribute));
    if (test.op !== 'in' && !Object.hasOwn(OPERANDS, test.op)) throw unknown(test.op);
    const exact = test.op === 'in' ? this.membership(test) : this.comparison(test.op, test);
    return allOf([this.narrowing(test), exact]);
  }

  private has(attribute: string): Formula<Test> {
    // A map whose fields are columns of their own is always there.
    const isOuter = [...this.columns.keys()].some((name) => name.startsWith(`${attribute}.`));
    return attribute === 'id' || isOuter || this.stored(attribute).isPresent;
  }

  private stored(attribute: string, isSearched = false): Stored<Test, Value> {
    const place = placeOf(this.columns, attribute);
    const stored = this.dialect.stored(place, isSearched);
    this.unreadable.set(`${isSearched} ${attribute}`, stored.isUnreadable);
    return stored;
  }

  private term(operand: Operand): Term<Test, Value> {
    if ('attribute' in operand)
      return operand.attribute === 'id' ? this.dialect.id : this.stored(operand.attribute);
    const kind = kindOf(operand.value);
    const value = this.dialect.bound(operand.value as Scalar);
    return { isOf: (kinds) => kinds.includes(kind), as: () => value };
  }

  private comparison(op: Operator, { is, ...sides }: Comparison): Formula<Test> {
    const [left, right] = [this.term(sides.left), this.term(sides.right)];
    const both = (kind: Kind): Formula<Test> => allOf([left.isOf([kind]), right.isOf([kind])]);
    const comesTo = (result: boolean): Formula<Test> =>
      anyOf(
        OPERANDS[op].map((kind) => {
          const holds = passes(this.dialect.compare(op, kind, left.as(kind), right.as(kind)));
          return allOf([both(kind), result ? holds : not(holds)]);
        }),
      );
    if (is || op !== '==') return comesTo(is);
    // Values of different kinds are unequal. Two lists or two maps are not compared, and never pass.
    const kinds = [...SCALAR_KINDS, 'list', 'map'] as const;
    const mayBeEqual = anyOf([comesTo(true), both('list'), both('map')]);
    return allOf([left.isOf(kinds), right.isOf(kinds), not(mayBeEqual)]);
  }

  private membership({ left, right, is }: Comparison): Formula<Test> {
    const item = this.term(left);
    const foundBy = (search: (kind: ScalarKind) => Formula<Test>): Formula<Test> =>
      anyOf(SCALAR_KINDS.map((kind) => allOf([item.isOf([kind]), search(kind)])));

    if ('attribute' in right) {
      if (right.attribute === 'id') return false;
      const within = this.stored(right.attribute, true);
      const found = foundBy((kind) => within.includes(kind, item.as(kind)));
      return is
        ? found
        : allOf([item.isOf(SCALAR_KINDS), within.isOf(['list', 'map']), not(found)]);
    }
    const list = listIn(right);
    if (!list) throw unknown(right);
    const found = foundBy((kind) => {
      const values = list.filter((value) => kindOf(value) === kind);
      return values.length > 0 && passes(this.dialect.isAmong(kind, item.as(kind), values));
    });
    return is ? found : allOf([item.isOf([...SCALAR_KINDS, 'list', 'map']), not(found)]);
  }

  private narrowing({ op, left, right, is }: Comparison): Formula<Test> {
    const isColumnLeft = 'attribute' in left;
    const [read, known] = isColumnLeft ? [left, right] : [right, left];
    if (!('attribute' in read) || !('value' in known)) return true;
    const column = this.columns.get(read.attribute);
    const kind = column?.type && kindOfType(column.type);
    if (!column || !kind) return true;
    const values = [known.value].flat().filter((value) => typeof value === kind);
    if (is && (op === '==' || (op === 'in' && isColumnLeft)))
      return values.length > 0 && this.dialect.narrow({ ...column, op: 'in', values });
    if ((op !== '<' && op !== '<=') || kind !== 'number' || values.length === 0) return true;
    return this.dialect.narrow({ ...column, op: isColumnLeft === is ? '<=' : '>=', values });
  }
}

/** The rows that pass a clause's test. Throws if it reads an attribute that has no column. */
export function rowsPassing<Test, Value>(
  test: RowTest,
  dialect: Dialect<Test, Value>,
  columns: ReadonlyMap<string, AttributeColumn>,
): Formula<Test> {
  const translator = new Translator(dialect, columns);
  const passing = translator.test(test);
  return allOf([passing, not(anyOf([...translator.unreadable.values()]))]);
}
