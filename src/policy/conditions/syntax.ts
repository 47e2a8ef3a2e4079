import type { parse } from '@bufbuild/cel';

// Small tools for reading a parsed CEL expression.

export type Parsed = ReturnType<typeof parse>;
export type Expr = Parsed['expr'];
export type Call = Extract<Expr['exprKind'], { case: 'callExpr' }>['value'];

/** The variables that hold attributes. */
export const OWNERS = ['user', 'resource', 'context'] as const;
export type Owner = (typeof OWNERS)[number];
export const VARIABLES: readonly string[] = [...OWNERS, 'now'];

/** CEL's own names for its operators. */
export const OPERATOR = {
  and: '_&&_',
  or: '_||_',
  not: '!_',
  choice: '_?_:_',
  index: '_[_]',
  in: '@in',
  add: '_+_',
} as const;

export function callOf({ exprKind }: Expr): Call | undefined {
  return exprKind.case === 'callExpr' ? exprKind.value : undefined;
}

/** A call's arguments, after its receiver if it has one. */
export function operandsOf({ target, args }: Call): Expr[] {
  return target ? [target, ...args] : args;
}

export function stringOf({ exprKind }: Expr): string | undefined {
  const constant = exprKind.case === 'constExpr' ? exprKind.value.constantKind : undefined;
  return constant?.case === 'stringValue' ? constant.value : undefined;
}

/** Whether the expression is a `has(...)`. */
export function isPresenceTest({ exprKind }: Expr): boolean {
  return exprKind.case === 'selectExpr' && exprKind.value.testOnly;
}

export function childrenOf({ exprKind: kind }: Expr): Expr[] {
  const present = (all: (Expr | undefined)[]): Expr[] => all.filter((each) => each !== undefined);
  switch (kind.case) {
    case 'callExpr':
      return operandsOf(kind.value);
    case 'selectExpr':
      return present([kind.value.operand]);
    case 'listExpr':
      return kind.value.elements;
    case 'structExpr':
      return kind.value.entries.flatMap(({ keyKind, value }) =>
        present([keyKind.case === 'mapKey' ? keyKind.value : undefined, value]),
      );
    case 'comprehensionExpr': {
      const { iterRange, accuInit, loopCondition, loopStep, result } = kind.value;
      return present([iterRange, accuInit, loopCondition, loopStep, result]);
    }
    default:
      return [];
  }
}

/** The expression and all that is inside it. */
export function nodesOf(expr: Expr): Expr[] {
  const nodes = [expr];
  for (const node of nodes) nodes.push(...childrenOf(node));
  return nodes;
}

/** A variable, and the fields that are taken from it in turn. */
export type Path = readonly [variable: string, ...fields: string[]];

/** The path of `resource.a`, `resource['a']` or `has(resource.a)`. Other expressions have none. */
export function pathOf({ exprKind: kind }: Expr): Path | undefined {
  if (kind.case === 'identExpr')
    return VARIABLES.includes(kind.value.name) ? [kind.value.name] : undefined;
  let operand: Expr | undefined;
  let field: string | undefined;
  if (kind.case === 'selectExpr') ({ operand, field } = kind.value);
  else if (kind.case === 'callExpr' && kind.value.function === OPERATOR.index) {
    const [map, key] = kind.value.args;
    [operand, field] = [map, key && stringOf(key)];
  }
  const start = operand && !isPresenceTest(operand) ? pathOf(operand) : undefined;
  return start && field !== undefined ? [...start, field] : undefined;
}

/** One place at which an expression reads a variable. */
export interface Read {
  path: Path;
  isPresenceTest: boolean;
}

export function readsOf(expr: Expr): Read[] {
  const path = pathOf(expr);
  return path
    ? [{ path, isPresenceTest: isPresenceTest(expr) }]
    : childrenOf(expr).flatMap(readsOf);
}
