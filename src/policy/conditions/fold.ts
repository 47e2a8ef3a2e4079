import type { CelValue } from '@bufbuild/cel';
import { bindingsOf, type Facts, isAbsent } from './bindings';
import { cel } from './cel';
import type { Condition } from './condition';
import { Meter } from './meter';
import type { Comparison, Operand, RowTest, Scalar } from './row-test';
import {
  callOf,
  type Expr,
  isPresenceTest,
  operandsOf,
  OPERATOR,
  type Path,
  pathOf,
} from './syntax';

// Evaluates all of a condition that is known, and turns the rest into a test of a row.

/** A part of a condition that depends on the row, and that no `RowTest` can express. */
export interface Untranslatable {
  op: 'untranslatable';
  part: Expr;
}

/** A boolean holds for every row. */
export type Folded = boolean | RowTest | Untranslatable;

interface Translation {
  op: Comparison['op'];
  isSwapped?: true;
  isNegated?: true;
}

const TRANSLATIONS = new Map<string, Translation>([
  ['_==_', { op: '==' }],
  ['_!=_', { op: '==', isNegated: true }],
  ['_<_', { op: '<' }],
  ['_<=_', { op: '<=' }],
  ['_>_', { op: '<', isSwapped: true }],
  ['_>=_', { op: '<=', isSwapped: true }],
  [OPERATOR.in, { op: 'in' }],
  ['startsWith', { op: 'startsWith' }],
  ['endsWith', { op: 'endsWith' }],
  ['contains', { op: 'contains' }],
]);

function join(op: 'and' | 'or', parts: readonly Folded[]): Folded {
  const decisive = op === 'or';
  if (parts.includes(decisive)) return decisive;
  const tests: RowTest[] = [];
  for (const part of parts) {
    if (typeof part === 'boolean') continue;
    if (part.op === 'untranslatable') return part;
    tests.push(...(part.op === op ? part.tests : [part]));
  }
  return tests.length > 1 ? { op, tests } : (tests[0] ?? !decisive);
}

/** A value that no JSON attribute can equal or be ordered with: null, a time, bytes or a type. */
const FOREIGN = Symbol('foreign');

/** Undefined for a list, a map, or a number that JSON cannot carry. */
function scalarOf(value: CelValue): Scalar | typeof FOREIGN | undefined {
  const { isCelList, isCelMap, isCelUint } = cel().library;
  if (isCelUint(value)) return scalarOf(value.value);
  if (typeof value === 'bigint')
    return Number.isSafeInteger(Number(value)) ? Number(value) : undefined;
  if (typeof value === 'number') return Number.isFinite(value) ? value : undefined;
  if (typeof value === 'string') return value.isWellFormed() ? value : undefined;
  if (typeof value === 'boolean') return value;
  return isCelList(value) || isCelMap(value) ? undefined : FOREIGN;
}

/** Passed when `attribute in collection` comes to `is`. */
function among(attribute: string, collection: CelValue, is: boolean): Folded | undefined {
  const { isCelList, isCelMap } = cel().library;
  if (!isCelList(collection) && !isCelMap(collection)) return false;
  const items = Array.from(isCelMap(collection) ? collection.keys() : collection, scalarOf);
  if (items.includes(undefined)) return undefined;
  const value = items.filter((item) => item !== undefined && item !== FOREIGN);
  const left = { attribute };
  const test: RowTest = { op: 'in', left, right: { value }, is };
  // Only a scalar can be looked up in a map, and only a scalar can be compared with itself.
  return isCelMap(collection)
    ? join('and', [test, { op: '<=', left, right: left, is: true }])
    : test;
}

/** Passed when a comparison of an attribute with a known value comes to `is`. */
function withKnown(
  op: Comparison['op'],
  attribute: string,
  known: CelValue,
  isKnownLeft: boolean,
  is: boolean,
): Folded | undefined {
  if (op === 'in' && !isKnownLeft) return among(attribute, known, is);
  const value = scalarOf(known);
  if (op === '==' && value === FOREIGN) return !is && { op: 'has', attribute, is: true };
  if (value === undefined || value === FOREIGN) {
    const { isCelList, isCelMap } = cel().library;
    const hasNoOrder = value === FOREIGN || isCelList(known) || isCelMap(known);
    return op !== '==' && op !== 'in' && hasNoOrder ? false : undefined;
  }
  const sides: [Operand, Operand] = [{ attribute }, { value }];
  const [left, right] = isKnownLeft && op !== '==' ? [sides[1], sides[0]] : sides;
  return { op, left, right, is };
}

export interface Folding {
  facts: Facts;
  /** Whether the value at a path is unknown. Only those under `resource` can be left to a row. */
  isUnknown: (path: Path) => boolean;
  /** Told how many steps each known part took. */
  spend?: ((steps: number) => void) | undefined;
}

class Folder {
  constructor(
    private readonly condition: Condition,
    private readonly folding: Folding,
  ) {}

  fold(expr: Expr, is: boolean): Folded {
    if (this.isKnown(expr)) return this.valueOf(expr) === is;
    const call = callOf(expr);
    const [first] = call?.args ?? [];
    if (call?.function === OPERATOR.not && first) return this.fold(first, !is);
    if (call?.function === OPERATOR.and || call?.function === OPERATOR.or) {
      const needsAll = (call.function === OPERATOR.and) === is;
      return join(
        needsAll ? 'and' : 'or',
        call.args.map((arg) => this.fold(arg, is)),
      );
    }
    return (
      this.attributeTest(expr, is) ??
      this.comparison(expr, is) ?? { op: 'untranslatable', part: expr }
    );
  }

  private isKnown(expr: Expr): boolean {
    return !this.condition.programOf(expr).reads.some(({ path }) => this.folding.isUnknown(path));
  }

  /** Undefined if it cannot be evaluated. */
  private valueOf(expr: Expr): CelValue | undefined {
    const found = this.condition.programOf(expr).run(this.folding.facts);
    this.folding.spend?.(found.steps);
    return 'value' in found ? found.value : undefined;
  }

  /** A `has`, or an attribute that stands as a boolean. */
  private attributeTest(expr: Expr, is: boolean): Folded | undefined {
    const attribute = attributeAt(expr);
    if (attribute === undefined) return undefined;
    if (!isPresenceTest(expr))
      return { op: '==', left: { attribute }, right: { value: is }, is: true };
    const test: RowTest = { op: 'has', attribute, is };
    // Without `a`, `has(resource.a.b)` is an error and not false.
    const outer = attribute.slice(0, Math.max(0, attribute.lastIndexOf('.')));
    return is || outer === ''
      ? test
      : join('and', [{ op: 'has', attribute: outer, is: true }, test]);
  }

  private comparison(expr: Expr, wanted: boolean): Folded | undefined {
    const call = callOf(expr);
    const translation = call && TRANSLATIONS.get(call.function);
    if (!translation) return undefined;
    const { op, isSwapped, isNegated } = translation;
    const [first, second] = isSwapped ? operandsOf(call).toReversed() : operandsOf(call);
    if (!first || !second) return undefined;
    const is = isNegated ? !wanted : wanted;
    const [left, right] = [first, second].map((side) =>
      this.isKnown(side) || isPresenceTest(side) ? undefined : attributeAt(side),
    );
    if (left !== undefined && right !== undefined)
      return { op, left: { attribute: left }, right: { attribute: right }, is };
    const [attribute, other] = left === undefined ? [right, first] : [left, second];
    if (attribute === undefined || !this.isKnown(other)) return undefined;
    const known = this.valueOf(other);
    return known === undefined ? false : withKnown(op, attribute, known, other === first, is);
  }
}

/** The name of the row's attribute that an expression reads, if that is all that it does. */
function attributeAt(expr: Expr): string | undefined {
  const [variable, ...fields] = pathOf(expr) ?? [];
  const isNameable =
    variable === 'resource' &&
    fields.length > 0 &&
    (fields[0] !== 'id' || fields.length === 1) &&
    fields.every((field) => field !== '' && !field.includes('.'));
  return isNameable ? fields.join('.') : undefined;
}

/** The test that a row passes exactly when the condition comes to `is` for it. */
export function fold(condition: Condition, is: boolean, folding: Folding): Folded {
  const known = condition.reads.map(({ path }) => path).filter((path) => !folding.isUnknown(path));
  try {
    bindingsOf(folding.facts, known, new Meter());
  } catch {
    // As in a check, one attribute that cannot be taken makes the whole condition an error.
    return false;
  }
  return new Folder(condition, folding).fold(condition.parsed.expr, is);
}

/** For a filter: all of `resource` is left to the row, but for its type and what the caller gave. */
export function isLeftToRow(facts: Facts, [variable, field]: Path): boolean {
  if (variable !== 'resource' || field === 'type') return false;
  return field === undefined || field === 'id' || isAbsent(facts, [variable, field]);
}

/** The first part of a condition that no filter can express, whatever is known when one is asked for. */
export function untranslatablePart(condition: Condition): Expr | undefined {
  const isOfRow = (expr: Expr): boolean =>
    condition
      .programOf(expr)
      .reads.some(({ path }) => path[0] === 'resource' && path[1] !== 'type');
  const search = (expr: Expr): Expr | undefined => {
    if (!isOfRow(expr) || attributeAt(expr) !== undefined) return undefined;
    const call = callOf(expr);
    if (!call) return expr;
    if ([OPERATOR.and, OPERATOR.or, OPERATOR.not].some((name) => name === call.function))
      return call.args.map(search).find((part) => part !== undefined);
    const isPlain = (side: Expr): boolean =>
      !isOfRow(side) || (attributeAt(side) !== undefined && !isPresenceTest(side));
    return TRANSLATIONS.has(call.function) && operandsOf(call).every(isPlain) ? undefined : expr;
  };
  return search(condition.parsed.expr);
}
