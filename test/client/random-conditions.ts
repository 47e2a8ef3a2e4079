// Random conditions, and rows and attributes for them to read.
import fc from 'fast-check';

const { constantFrom: oneOf } = fc;

export const TEXTS = [
  ...['', 'a', 'A', 'ab', 'aB', 'a ', 'b', 'á', '%', 'a%', '_', 'a_', '.', 'a.', '\\', 'a\\'],
  ...['$value', "'", '5', '10', 'd1', 'D1', '😀', 'a😀', '\uffff', 'a\0', 'a\0b', 'a\x01'],
];
const text = oneOf(...TEXTS);
/** Neither 0 nor 1, which a SQLite column without a type also takes for a boolean. */
const integer = oneOf(-3, 2, 5, 10);
const number = fc.oneof(integer, oneOf(0.1, 2.5, -2.5, 1e21));
const scalar = fc.oneof(text, text, number, fc.boolean(), oneOf(0, 1));
const orAbsent = (value) =>
  fc.oneof({ weight: 5, arbitrary: value }, { weight: 1, arbitrary: oneOf(null, undefined) });
const list = fc.array(fc.oneof(scalar, scalar, oneOf(null, ['a'])), { maxLength: 5 });
const map = (value) => fc.record({ a: orAbsent(value), b: orAbsent(scalar) });

export const IDS = ['d1', 'd2', '5', 'a'];

export function randomRows(seed: number, holdsNul: boolean): Record<string, unknown>[] {
  const row = fc.record({
    id: oneOf(...IDS),
    owner: oneOf('ana', 'ben', null),
    parent: oneOf('f', 'g', 'inner', null),
    value: orAbsent(text),
    path: orAbsent(text),
    level: orAbsent(text),
    n: orAbsent(integer),
    x: orAbsent(number),
    flag: orAbsent(fc.boolean()),
    key: orAbsent(fc.array(fc.oneof(text, oneOf('ana', null)), { maxLength: 6 })),
    doc: orAbsent(fc.oneof(scalar, list, map(fc.oneof(scalar, list, map(scalar))), map(scalar))),
  });
  const json = JSON.stringify(fc.sample(row, { seed, numRuns: 80, unbiased: true }));
  return JSON.parse(holdsNul ? json : json.replaceAll('\\u0000', ''));
}

/** Each may be missing, or not of the type that a condition expects. */
export const randomKnown = fc.record({
  user: fc.record({ a: orAbsent(scalar), list: orAbsent(fc.oneof(fc.array(scalar), scalar)) }),
  context: fc.record({ a: orAbsent(text), b: orAbsent(fc.boolean()), map: map(scalar) }),
});

const literal = (value) => value.map((each) => JSON.stringify(each).replace('e+', 'e'));
const attribute = (...names) => oneOf(...names.map((name) => `resource.${name}`));
const textColumn = attribute('status', 'status', 'prefix', 'meta.level', 'id');
const numberColumn = attribute('n', 'x');
const scalarColumn = fc.oneof(textColumn, numberColumn, attribute('flag'));
const jsonColumn = attribute('tags', 'doc', 'doc', 'doc.a', 'doc.b', 'doc.a.a');
const column = fc.oneof(scalarColumn, jsonColumn);
const known = fc.oneof(literal(scalar), oneOf('user.a', 'user.id', 'context.a', 'context.b'));
const knownList = fc.oneof(
  fc.array(literal(scalar), { maxLength: 8 }).map((items) => `[${items.join(', ')}]`),
  oneOf('user.list', 'context.map', '[null, 2u]', '{2: 0, true: 0}'),
);

const order = oneOf('==', '!=', '<', '<=', '>', '>=');
const method = oneOf('startsWith', 'endsWith', 'contains');
const compared = (operator, first, second) =>
  fc.tuple(operator, first, second, fc.boolean()).map(([op, a, b, isSwapped]) => {
    const [left, right] = isSwapped ? [b, a] : [a, b];
    return /^\w/.test(op) ? `(${left}).${op}(${right})` : `${left} ${op} ${right}`;
  });
const within = (item, collection) => fc.tuple(item, collection).map((sides) => sides.join(' in '));

/** No comparison has two sides that may both be lists or maps: a filter fails closed on those. */
export const randomComparison = fc.oneof(
  compared(order, textColumn, fc.oneof(literal(text), textColumn)),
  compared(order, numberColumn, fc.oneof(literal(number), numberColumn)),
  compared(method, textColumn, fc.oneof(literal(text), textColumn)),
  compared(fc.oneof(order, method), column, fc.oneof(known, scalarColumn)),
  compared(order, column, fc.oneof(known, known, oneOf('null', 'now', 'true'))),
  within(column, knownList),
  within(fc.oneof(known, scalarColumn), fc.oneof(jsonColumn, jsonColumn, scalarColumn)),
  fc.oneof(
    attribute('flag', 'flag', 'doc', 'doc.b', 'status'),
    fc.oneof(column, attribute('meta', 'status.a')).map((name) => `has(${name})`),
  ),
);

export const randomCondition = fc.letrec<{ condition: string }>((tie) => ({
  condition: fc.oneof(
    { maxDepth: 3 },
    randomComparison,
    randomComparison,
    oneOf('context.b', 'has(user.a)', 'user.a > 2', 'context.a == "a"'),
    tie('condition').map((part) => `!(${part})`),
    ...['&&', '||'].map((operator) =>
      fc.tuple(tie('condition'), tie('condition')).map(([a, b]) => `(${a} ${operator} ${b})`),
    ),
  ),
})).condition;
