import { LIMITS } from '../../core/limits';
import { quoted } from '../../core/text';
import { cel } from './cel';
import {
  type Call,
  childrenOf,
  type Expr,
  OPERATOR,
  type Parsed,
  pathOf,
  VARIABLES,
} from './syntax';
import { firstBadToken, tokensOf } from './tokens';

// Parses a condition, and finds what is wrong with it. The library has no type checker.

export class ConditionError extends Error {
  /** `offset` is the place in the condition's text, from 0. */
  constructor(
    message: string,
    readonly offset: number,
  ) {
    super(message);
  }
}

const TYPE_NAMES = 'int uint double bool string bytes list map null_type type'.split(' ');
const SET_BY_US = ['user.id', 'user.groups', 'resource.type', 'resource.id'];

function checkText(text: string): void {
  if (text.trim() === '') throw new ConditionError('must not be empty', 0);
  const longest = LIMITS.conditionLength;
  if (text.length > longest && (text.length > 2 * longest || [...text].length > longest))
    throw new ConditionError(`must be at most ${longest} characters long`, longest);
  const control = text.search(/\p{Cc}/u);
  if (control >= 0)
    throw new ConditionError('must be one line, with no tab or other control character', control);
  if (text.trim() !== text) throw new ConditionError('must not begin or end with white space', 0);
  if (!text.isWellFormed()) throw new ConditionError('must be well-formed Unicode', 0);
  // The parser recurses, and would overflow the stack.
  let depth = 0;
  for (const { text: token, offset } of tokensOf(text)) {
    if (')]}'.includes(token)) depth--;
    if ('([{'.includes(token) && ++depth > LIMITS.conditionBrackets)
      throw new ConditionError(`nests brackets more than ${LIMITS.conditionBrackets} deep`, offset);
  }
}

function tryToParse(text: string): Parsed | undefined {
  const { library } = cel();
  try {
    return library.parse(text);
  } catch {
    return undefined;
  }
}

function parseText(text: string): Parsed {
  const parsed = tryToParse(text);
  if (parsed) return parsed;
  const bad = firstBadToken(text, (start) => tryToParse(start) !== undefined);
  if (!bad) throw new ConditionError('is not valid CEL: it ends too soon', text.length);
  const rest = quoted(text.slice(bad.offset, bad.offset + 30).toWellFormed());
  throw new ConditionError(`is not valid CEL: cannot read ${rest}`, bad.offset);
}

function overloadsOf({ function: name, target, args }: Call): { result: { name: string } }[] {
  return [...(cel().env.funcs.find(name) ?? [])].filter(
    (each) => !each.target === !target && each.arguments.length === args.length,
  );
}

function isOperator({ function: name }: Call): boolean {
  return /^@|^[!-]_$|^_\W/.test(name);
}

function mayBeBoolean(expr: Expr): boolean {
  const { exprKind: kind } = expr;
  switch (kind.case) {
    case 'constExpr':
      return kind.value.constantKind.case === 'boolValue';
    case 'selectExpr':
      return kind.value.testOnly || !SET_BY_US.includes(pathOf(expr)?.join('.') ?? '');
    case 'comprehensionExpr':
      return kind.value.accuInit?.exprKind.case !== 'listExpr';
    case 'callExpr': {
      const call = kind.value;
      if (call.function === OPERATOR.choice) return call.args.slice(1).some(mayBeBoolean);
      // `&&`, `||` and `[]` are part of the language, and have no overloads.
      const results = overloadsOf(call).map(({ result }) => result.name);
      return results.length === 0 || results.includes('bool') || results.includes('dyn');
    }
    default:
      return false;
  }
}

/** `loopVariable` is that of the comprehension whose body this is in. */
function checkNames(parsed: Parsed, expr: Expr, loopVariable?: string): void {
  const fail = (message: string): never => {
    throw new ConditionError(message, offsetOf(parsed, expr));
  };
  const { exprKind: kind } = expr;
  if (kind.case === 'identExpr') {
    const { name } = kind.value;
    if (![...VARIABLES, ...TYPE_NAMES, loopVariable].includes(name) && !name.startsWith('@'))
      fail(`names the unknown variable ${quoted(name)}; there are user, resource, context and now`);
  } else if (kind.case === 'structExpr' && kind.value.messageName !== '') {
    fail(`names the unknown type ${quoted(kind.value.messageName)}`);
  } else if (kind.case === 'callExpr' && !isOperator(kind.value)) {
    const { function: name } = kind.value;
    if (name === 'has') fail('must give has() a field, as in has(resource.status)');
    if (!cel().env.funcs.find(name)) fail(`calls the unknown function ${quoted(name)}`);
    if (overloadsOf(kind.value).length === 0)
      fail(`calls ${quoted(name)} with the wrong arguments`);
  } else if (kind.case === 'comprehensionExpr') {
    const { iterVar, iterRange, loopStep } = kind.value;
    if (loopVariable !== undefined) fail('has one comprehension inside another');
    if (VARIABLES.includes(iterVar)) fail(`uses ${quoted(iterVar)} as a comprehension's variable`);
    if (iterRange) checkNames(parsed, iterRange);
    if (loopStep) checkNames(parsed, loopStep, iterVar);
    return;
  }
  for (const child of childrenOf(expr)) checkNames(parsed, child, loopVariable);
}

/** Where a part of a condition is in its text: at a name, or at or just before an operator. */
export function offsetOf({ sourceInfo }: Parsed, { id }: Expr): number {
  return sourceInfo?.positions[String(id)] ?? 0;
}

/** Throws a `ConditionError` for a text that may not be a condition. */
export function parseCondition(text: string): Parsed {
  checkText(text);
  const parsed = parseText(text);
  checkNames(parsed, parsed.expr);
  if (!mayBeBoolean(parsed.expr)) throw new ConditionError('can never be true or false', 0);
  return parsed;
}
