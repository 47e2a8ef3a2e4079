import { conditionOf } from '../conditions/condition';
import { callOf, type Expr, nodesOf, OPERATOR, pathOf, stringOf } from '../conditions/syntax';
import { type Rule, whenOf } from '../rule';
import { isGroup } from '../subject';

function isGroups(expr: Expr): boolean {
  return pathOf(expr)?.join('.') === 'user.groups';
}

function itemsOf({ exprKind }: Expr): Expr[] {
  return exprKind.case === 'listExpr' ? exprKind.value.elements : [];
}

/** The two sides of each `==`, `!=` and `in` within an expression. */
function comparisonsIn(expr: Expr): { isIn: boolean; left: Expr; right: Expr }[] {
  return nodesOf(expr).flatMap((node) => {
    const { function: name = '', args: [left, right] = [] } = callOf(node) ?? {};
    const isComparison = ['_==_', '_!=_', OPERATOR.in].includes(name);
    return isComparison && left && right ? { isIn: name === OPERATOR.in, left, right } : [];
  });
}

/** As in `user.groups.exists(g, g == 'team:a')` and `['team:a'].exists(g, g in user.groups)`. */
function comparedInLoop({ exprKind }: Expr): Expr[] {
  if (exprKind.case !== 'comprehensionExpr') return [];
  const { iterVar, iterRange, loopStep } = exprKind.value;
  if (!iterRange || !loopStep) return [];
  const isItem = ({ exprKind: kind }: Expr): boolean =>
    kind.case === 'identExpr' && kind.value.name === iterVar;
  return comparisonsIn(loopStep).flatMap(({ isIn, left, right }) => {
    if (!isGroups(iterRange))
      return isIn && isItem(left) && isGroups(right) ? itemsOf(iterRange) : [];
    if (isItem(left)) return isIn ? itemsOf(right) : [right];
    return !isIn && isItem(right) ? [left] : [];
  });
}

/** The string literals that a condition looks for among `user.groups`. */
export function groupNamesIn(condition: Expr): { name: string; expr: Expr }[] {
  const sought = comparisonsIn(condition).flatMap(({ isIn, left, right }) =>
    isIn && isGroups(right) ? left : [],
  );
  return [...sought, ...nodesOf(condition).flatMap(comparedInLoop)].flatMap((expr) => {
    const name = stringOf(expr);
    return name === undefined ? [] : { name, expr };
  });
}

/** The teams and roles that a rule's condition names. */
export function groupsTestedBy(rule: Rule): string[] {
  const when = whenOf(rule);
  if (when === undefined) return [];
  return groupNamesIn(conditionOf(when).parsed.expr)
    .map(({ name }) => name)
    .filter(isGroup);
}
