// Warns of conditions that are valid CEL, but cannot do what their writer meant.

import { getOrInsert } from '../../core/collections';
import { quoted } from '../../core/text';
import { isFromCaller } from '../conditions/attributes';
import type { Facts } from '../conditions/bindings';
import { cel } from '../conditions/cel';
import { type Condition, conditionOf } from '../conditions/condition';
import { untranslatablePart } from '../conditions/fold';
import { offsetOf } from '../conditions/parse-condition';
import { Program } from '../conditions/program';
import {
  callOf,
  childrenOf,
  type Expr,
  isPresenceTest,
  nodesOf,
  operandsOf,
  pathOf,
} from '../conditions/syntax';
import { whenOf } from '../rule';
import { isGroup } from '../subject';
import { groupNamesIn } from './group-names';
import type { LintInput, Warning } from './warning';

type Finding = Pick<Warning, 'code' | 'message'> & { part: Expr };

const ARITHMETIC = ['_+_', '_-_', '_*_', '_/_', '_%_', '-_'];
const EQUALITY = ['_==_', '_!=_'];
const COMPARISON = [...EQUALITY, '_<_', '_<=_', '_>_', '_>=_'];

/** The operands of a call to one of the named functions. Any other expression has none. */
function operandsOfAny(names: readonly string[], expr: Expr): Expr[] {
  const call = callOf(expr);
  return call && names.includes(call.function) ? operandsOf(call) : [];
}

function literalKindOf({ exprKind }: Expr): string | undefined {
  return exprKind.case === 'constExpr' ? exprKind.value.constantKind.case : undefined;
}

/** The name of the caller's attribute that an expression is, such as `resource.size`. */
function attributeOf(expr: Expr): string | undefined {
  const path = isPresenceTest(expr) ? undefined : pathOf(expr);
  return path && path.length > 1 && isFromCaller(path) ? path.join('.') : undefined;
}

/** An attribute that an expression is, or is computed from by arithmetic alone. */
function attributeUnder(expr: Expr): string | undefined {
  return attributeOf(expr) ?? operandsOfAny(ARITHMETIC, expr).map(attributeUnder).find(Boolean);
}

function isInteger(expr: Expr): boolean {
  const call = callOf(expr);
  if (!call) return ['int64Value', 'uint64Value'].includes(literalKindOf(expr) ?? '');
  if (ARITHMETIC.includes(call.function)) return call.args.every(isInteger);
  const results = [...(cel().env.funcs.find(call.function) ?? [])].map(({ result }) => result.name);
  return results.length > 0 && results.every((name) => name === 'int' || name === 'uint');
}

function isTime(expr: Expr): boolean {
  return (
    pathOf(expr)?.join('.') === 'now' ||
    operandsOfAny(['timestamp', 'duration'], expr).length > 0 ||
    operandsOfAny(['_+_', '_-_'], expr).some(isTime)
  );
}

function* integerArithmetic({ parsed }: Condition): Generator<Finding> {
  for (const part of nodesOf(parsed.expr)) {
    const operands = operandsOfAny(ARITHMETIC, part);
    const name = operands.map(attributeUnder).find(Boolean);
    const isRemainder = callOf(part)?.function === '_%_';
    if (name === undefined || !(isRemainder || operands.some(isInteger))) continue;
    const fix = isRemainder
      ? `% always fails on it; write int(${name})`
      : 'arithmetic with an integer always fails; write 1.0 for 1, or use double(...)';
    yield {
      part,
      code: 'integer_arithmetic',
      message: `a number in ${name} is a double, so ${fix}`,
    };
  }
}

function* nullComparisons({ parsed }: Condition): Generator<Finding> {
  for (const part of nodesOf(parsed.expr)) {
    const operands = operandsOfAny(EQUALITY, part);
    // `user.id` is missing too, for someone who is not signed in.
    const path = operands.map(pathOf).find((each) => each && each.length > 1);
    if (!path || !operands.some((operand) => literalKindOf(operand) === 'nullValue')) continue;
    const name = path.join('.');
    const message = `a null attribute is a missing one, so ${name} never equals null; use has(${name})`;
    yield { part, code: 'null_comparison', message };
  }
}

function* timeComparisons({ parsed }: Condition): Generator<Finding> {
  for (const part of nodesOf(parsed.expr)) {
    const operands = operandsOfAny([...COMPARISON, '_+_', '_-_'], part);
    const name = operands.map(attributeOf).find(Boolean);
    if (name === undefined || !operands.some(isTime)) continue;
    const message = `${name} is JSON, and so never a time; write timestamp(${name}), or duration(${name}) for a length of time`;
    yield { part, code: 'time_comparison', message };
  }
}

const NO_FACTS: Facts = {
  user: undefined,
  groups: () => [],
  type: '',
  id: undefined,
  attributes: undefined,
  at: 0,
};

/** Good values for a function's operands, to try a literal one without knowing the others. */
function goodOperandsOf(name: string): readonly string[] {
  if (name === 'matches') return ["''", "''"];
  if (name === 'inCidr') return ["'10.0.0.1'", "'10.0.0.0/8'"];
  return name.startsWith('get') ? ['now'] : [];
}

/** `now` counts as a constant, since what fails with one time fails with any. */
function isConstant(expr: Expr): boolean {
  return nodesOf(expr).every(
    ({ exprKind: kind }) => kind.case !== 'identExpr' || kind.value.name === 'now',
  );
}

/** Why a call fails, whatever the attributes are. */
function certainErrorOf(expr: Expr): string | undefined {
  const call = callOf(expr);
  if (!call) return undefined;
  const good = goodOperandsOf(call.function);
  const args = operandsOf(call).map((operand, at) =>
    isConstant(operand) || good[at] === undefined ? operand : cel().library.parse(good[at]).expr,
  );
  if (!args.every(isConstant)) return undefined;
  const target = call.target && args.shift();
  const value = { ...call, args, ...(target && { target }) };
  const result = new Program({ ...expr, exprKind: { case: 'callExpr', value } }).run(NO_FACTS);
  return 'error' in result ? result.error : undefined;
}

/** Names only the innermost, since all that is around a failing part may fail with it. */
function failingPartsOf(part: Expr): Finding[] {
  const inner = childrenOf(part).flatMap(failingPartsOf);
  const error = inner.length > 0 ? undefined : certainErrorOf(part);
  if (error === undefined) return inner;
  return [
    { part, code: 'always_fails', message: `this part of the condition always fails: ${error}` },
  ];
}

function failingParts({ parsed }: Condition): Finding[] {
  return failingPartsOf(parsed.expr);
}

function* bareGroups({ parsed }: Condition): Generator<Finding> {
  for (const { name, expr: part } of groupNamesIn(parsed.expr)) {
    if (isGroup(name)) continue;
    const message = `${quoted(name)} is never in user.groups, whose names all start with team: or role:`;
    yield { part, code: 'group_prefix', message };
  }
}

function* untranslatable(condition: Condition): Generator<Finding> {
  const part = untranslatablePart(condition);
  const message =
    'no database filter can express this part of the condition, so asking for one with conditions may be refused; checks are not affected';
  if (part) yield { part, code: 'untranslatable_condition', message };
}

const CHECKS = [
  integerArithmetic,
  nullComparisons,
  timeComparisons,
  failingParts,
  bareGroups,
  untranslatable,
];

function warningsOf(text: string): Omit<Warning, 'at'>[] {
  const condition = conditionOf(text);
  return CHECKS.flatMap((check) => [...check(condition)]).map(({ part, ...warning }) => {
    // The parser places an operator at the white space before it.
    const rest = text.slice(offsetOf(condition.parsed, part)).trimStart();
    return { ...warning, offset: text.length - rest.length };
  });
}

export function* suspiciousConditions({ located }: LintInput): Generator<Warning> {
  const known = new Map<string, Omit<Warning, 'at'>[]>();
  for (const at of located) {
    const when = whenOf(at.rule);
    if (when === undefined) continue;
    for (const warning of getOrInsert(known, when, () => warningsOf(when)))
      yield { at, ...warning };
  }
}
