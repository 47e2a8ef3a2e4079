import { callOf, childrenOf, type Expr, OPERATOR, pathOf, stringOf } from './syntax';

/** One way in which a condition depends on the user's teams and roles. */
export interface GroupTest {
  /** Absent if it may be any. */
  group: string | undefined;
  /** What having the group can move the condition towards. */
  towards: boolean;
}

function isGroups(expr: Expr | undefined): boolean {
  return expr !== undefined && pathOf(expr)?.join('.') === 'user.groups';
}

/** `signs` holds what the whole can move towards when this part turns true. */
function testsIn(expr: Expr, signs: readonly boolean[]): GroupTest[] {
  const tests = (group: string | undefined, towards: readonly boolean[]): GroupTest[] =>
    towards.map((each) => ({ group, towards: each }));
  const eitherWay = (parts: readonly Expr[]): GroupTest[] =>
    parts.flatMap((part) => testsIn(part, [true, false]));
  const flipped = signs.map((sign) => !sign);

  const path = pathOf(expr);
  if (path) {
    const [variable, field = 'groups'] = path;
    return variable === 'user' && field === 'groups' ? tests(undefined, [true, false]) : [];
  }
  const { exprKind: kind } = expr;
  if (kind.case === 'comprehensionExpr' && isGroups(kind.value.iterRange) && kind.value.loopStep) {
    const { loopStep } = kind.value;
    // `exists` joins its turns with `||`, and `all` with `&&`.
    const joiner = callOf(loopStep)?.function;
    if (joiner === OPERATOR.or || joiner === OPERATOR.and)
      return [
        ...tests(undefined, joiner === OPERATOR.or ? signs : flipped),
        ...eitherWay([loopStep]),
      ];
  }
  const { function: name, args = [] } = callOf(expr) ?? {};
  if (name === OPERATOR.and || name === OPERATOR.or)
    return args.flatMap((arg) => testsIn(arg, signs));
  if (name === OPERATOR.not) return args.flatMap((arg) => testsIn(arg, flipped));
  if (name === OPERATOR.in && args[0] && isGroups(args[1]))
    return [...tests(stringOf(args[0]), signs), ...eitherWay([args[0]])];
  return eitherWay(childrenOf(expr));
}

/** It may list more than matter, but never fewer. */
export function groupTestsOf(expr: Expr): GroupTest[] {
  return testsIn(expr, [true]);
}
