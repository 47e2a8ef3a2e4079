import type { CelValue } from '@bufbuild/cel';
import { LIMITS } from '../../core/limits';
import { callOf, childrenOf, type Expr, nodesOf, OPERATOR } from './syntax';

// Bounds the work of one evaluation. Refusing nested comprehensions is not enough: a loop may search
// a long list on each turn, and a chain of `map`s may double a value each time. So we count steps,
// and not time, which would give different answers on different machines.

/** Our own functions, which `withMeter` calls. No condition can name them. */
export const METER = { weigh: '@weigh', turn: '@turn', append: '@append' } as const;

export const STEPS_PER_NODE = 4;
const CHARACTERS_PER_STEP = 8;
/** A named time zone is looked up on every call. */
const STEPS_PER_TIME_ZONE = 2_000;

export class Meter {
  spent = 0;

  get isExhausted(): boolean {
    return this.spent > LIMITS.stepsPerCondition;
  }

  spend(steps: number): void {
    this.spent += steps;
    if (this.isExhausted) throw new Error('too many steps');
  }

  /** Spends in proportion to a value's whole size. */
  weigh(value: CelValue): void {
    if (typeof value === 'string' || value instanceof Uint8Array) {
      this.spend(1 + value.length / CHARACTERS_PER_STEP);
      return;
    }
    this.spend(1);
    if (typeof value !== 'object' || value === null || !('values' in value)) return;
    for (const item of value.values()) this.weigh(item);
  }
}

/** These do no work on their operands. */
const FREE: readonly string[] = [
  OPERATOR.and,
  OPERATOR.or,
  OPERATOR.not,
  OPERATOR.choice,
  OPERATOR.index,
];
const COMPARISON = /^_(==|!=|<|<=|>|>=)_$/;

function isConstant({ exprKind }: Expr): boolean {
  return exprKind.case === 'constExpr';
}

function called(name: string, first: Expr, ...rest: Expr[]): Expr {
  const value = {
    $typeName: 'cel.expr.Expr.Call' as const,
    function: name,
    args: [first, ...rest],
  };
  return { ...first, exprKind: { case: 'callExpr', value } };
}

function costing(expr: Expr, steps: number): Expr {
  const constantKind = { case: 'doubleValue', value: steps } as const;
  const value = { $typeName: 'cel.expr.Constant', constantKind } as const;
  return called(METER.turn, expr, { ...expr, exprKind: { case: 'constExpr', value } });
}

function isAccumulator(expr: Expr | undefined): boolean {
  return expr?.exprKind.case === 'identExpr' && expr.exprKind.value.name.startsWith('@');
}

function addMeter(expr: Expr): void {
  const { exprKind: kind } = expr;
  const call = callOf(expr);
  const turn =
    kind.case === 'comprehensionExpr' && kind.value.loopStep
      ? nodesOf(kind.value.loopStep).length * STEPS_PER_NODE
      : 0;
  childrenOf(expr).forEach(addMeter);
  if (kind.case === 'comprehensionExpr' && kind.value.loopCondition && kind.value.iterRange) {
    kind.value.iterRange = called(METER.weigh, kind.value.iterRange);
    kind.value.loopCondition = costing(kind.value.loopCondition, turn);
  }
  if (!call || FREE.includes(call.function)) return;
  if (isAccumulator(call.args[0])) {
    // The library's `+` nests lists, so that reading the result of a `map` takes quadratic time.
    if (call.function === OPERATOR.add && call.args[1]?.exprKind.case === 'listExpr')
      call.function = METER.append;
    return;
  }
  if (COMPARISON.test(call.function) && call.args.some(isConstant)) return;
  const weighed = (operand: Expr): Expr =>
    isConstant(operand) ? operand : called(METER.weigh, operand);
  const hasTimeZone = call.function.startsWith('get');
  call.args = call.args.map((each) =>
    hasTimeZone ? costing(each, STEPS_PER_TIME_ZONE) : weighed(each),
  );
  call.target &&= weighed(call.target);
}

/** A copy of an expression that tells the meter of each loop's turn, and of each value that it works on. */
export function withMeter(expr: Expr): Expr {
  const copy = structuredClone(expr);
  addMeter(copy);
  return copy;
}
