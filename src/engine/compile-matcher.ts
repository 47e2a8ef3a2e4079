import { parse } from '@casbin/expression-eval';
import type { RoleManager } from 'casbin';

// Casbin interprets a matcher's tree for each row. This turns the same tree, from the same parser,
// into closures once. It knows only what the standard matcher uses, and refuses anything else.

/** What Casbin's `g` and `g2` consult. */
export interface RoleManagers {
  g: RoleManager;
  g2: RoleManager;
}

type Request = readonly (string | readonly string[])[];
type Compiled<Value> = (request: Request, row: readonly string[], roles: RoleManagers) => Value;

/** Whether a row matches a request. */
export type Matcher = Compiled<boolean>;

/** The names of a request's values and of a row's, such as `r_sub` and `p_sub`, in their order. */
export interface Tokens {
  request: readonly string[];
  row: readonly string[];
}

type Node =
  | parse.BinaryExpression
  | parse.LogicalExpression
  | parse.CallExpression
  | parse.MemberExpression
  | parse.Identifier
  | parse.Literal;

function unsupported(what: string): Error {
  return new Error(`The matcher cannot be compiled: it has ${what}`);
}

function testOf(expression: parse.Expression, tokens: Tokens): Matcher {
  const node = expression as Node;
  if (node.type === 'CallExpression') return callOf(node, tokens);
  if (node.type === 'LogicalExpression') {
    const [left, right] = [testOf(node.left, tokens), testOf(node.right, tokens)];
    return node.operator === '&&'
      ? (request, row, roles) => left(request, row, roles) && right(request, row, roles)
      : (request, row, roles) => left(request, row, roles) || right(request, row, roles);
  }
  if (node.type !== 'BinaryExpression' || !['==', '!='].includes(node.operator))
    throw unsupported('an unknown test');
  // Casbin's `==` is loose, which for two strings is the same as strict.
  const [left, right] = [textOf(node.left, tokens), textOf(node.right, tokens)];
  return node.operator === '=='
    ? (request, row, roles) => left(request, row, roles) === right(request, row, roles)
    : (request, row, roles) => left(request, row, roles) !== right(request, row, roles);
}

function textOf(expression: parse.Expression, tokens: Tokens): Compiled<string> {
  const node = expression as Node;
  if (node.type === 'Literal' && typeof node.value === 'string') {
    const { value } = node;
    return () => value;
  }
  if (node.type === 'BinaryExpression' && node.operator === '+') {
    const [left, right] = [textOf(node.left, tokens), textOf(node.right, tokens)];
    return (request, row, roles) => left(request, row, roles) + right(request, row, roles);
  }
  const inRow = tokens.row.indexOf(nameOf(node));
  if (inRow >= 0) return (_, row) => row[inRow] as string;
  const inRequest = placeInRequest(node, tokens, 'text');
  return (request) => request[inRequest] as string;
}

function callOf({ callee, arguments: given }: parse.CallExpression, tokens: Tokens): Matcher {
  const [first, second, third] = given.map((each) => textOf(each, tokens));
  const called = callee as Node;
  if (called.type === 'MemberExpression') {
    if (called.computed || nameOf(called.property) !== 'includes' || !first || second)
      throw unsupported('an unknown method');
    const list = placeInRequest(called.object, tokens, 'list');
    return (request, row, roles) =>
      (request[list] as readonly string[]).includes(first(request, row, roles));
  }
  const name = nameOf(called);
  if (name === 'g' && first && second && third && given.length === 3) {
    return (request, row, roles) =>
      roles.g.syncedHasLink?.(
        first(request, row, roles),
        second(request, row, roles),
        third(request, row, roles),
      ) === true;
  }
  if (name === 'g2' && first && second && !third) {
    return (request, row, roles) =>
      roles.g2.syncedHasLink?.(first(request, row, roles), second(request, row, roles)) === true;
  }
  throw unsupported(`an unknown call of ${name}`);
}

function nameOf(expression: parse.Expression): string {
  const node = expression as Node;
  if (node.type !== 'Identifier') throw unsupported('an unknown value');
  return node.name;
}

/** The request's other values are strings. */
const LISTS = ['r_also', 'r_within'];

function placeInRequest(node: parse.Expression, tokens: Tokens, kind: 'text' | 'list'): number {
  const name = nameOf(node);
  const place = tokens.request.indexOf(name);
  if (place < 0 || LISTS.includes(name) !== (kind === 'list'))
    throw unsupported(`${name} where a ${kind} must be`);
  return place;
}

/** Compiles a matcher as Casbin holds it, with `r_sub` for `r.sub`. */
export function compileMatcher(text: string, tokens: Tokens): Matcher {
  return testOf(parse(text), tokens);
}
