/** A request's field and the rule's field that it is matched with, as Casbin's tokens (`r_sub`). */
export interface Pair {
  request: string;
  rule: string;
}

export interface Matcher {
  equalities: Pair[];
  /** The call of `g`, with its third argument. */
  role: (Pair & { domain: string | undefined }) | undefined;
}

/** What a matcher may hold that no rule of ours can express, the most telling first. */
const BEYOND_US: [sign: RegExp, reason: string][] = [
  [/\b(\w*Match\d*|keyGet\d*)\(/, 'matches patterns, and names here compare exactly'],
  [/\beval\(|\b[rp]_\w+\.\w|[<>]/, 'reads attributes (ABAC), which a rule here cannot'],
  [/\bg\d+\(/, 'uses a second kind of role (resource roles), and objects here have no groups'],
  [/["']\*["']/, 'treats "*" as a pattern, which is not converted'],
  [/\|\|.*["']|["'].*\|\|/, 'has a superuser clause, which allows without a rule'],
  [/\|\|/, 'has an alternative (||), and only conditions joined by && are converted'],
];

const EQUALITY = /^([rp]_\w+)===?([rp]_\w+)$/;
const ROLE_CALL = /^g\((r_\w+),(p_\w+)(?:,([rp]_\w+))?\)$/;

export function asWritten(expression: string): string {
  return expression.replace(/\b([rp]\d*)_/g, '$1.');
}

/** The operands of `&&`, however they are bracketed. */
function conjunctsOf(expression: string): string[] {
  let depth = 0;
  let isEnclosed = expression.startsWith('(');
  for (let at = 0; at < expression.length; at++) {
    if (depth === 0 && at > 0) isEnclosed = false;
    if (depth === 0 && expression.startsWith('&&', at)) {
      return [expression.slice(0, at), expression.slice(at + 2)].flatMap(conjunctsOf);
    }
    depth += Number(expression[at] === '(') - Number(expression[at] === ')');
  }
  return isEnclosed && depth === 0 ? conjunctsOf(expression.slice(1, -1)) : [expression];
}

/** What a matcher means, or why it cannot be converted. */
export function readMatcher(text: string): Matcher | string {
  const expression = text.replace(/\s/g, '');
  const beyond = BEYOND_US.find(([sign]) => sign.test(expression));
  if (beyond) return `the matcher ${beyond[1]}`;

  const matcher: Matcher = { equalities: [], role: undefined };
  for (const conjunct of new Set(conjunctsOf(expression))) {
    const [rule = '', request = ''] = EQUALITY.exec(conjunct)?.slice(1).sort() ?? [];
    const [, member, group, domain] = ROLE_CALL.exec(conjunct) ?? [];
    if (rule.startsWith('p') && request.startsWith('r')) {
      matcher.equalities.push({ request, rule });
    } else if (member === undefined || group === undefined) {
      return `the matcher's condition ${asWritten(conjunct)} is neither r.FIELD == p.FIELD nor g(r.SUBJECT, p.SUBJECT)`;
    } else if (matcher.role) {
      return 'the matcher calls g twice (resource roles), and objects here have no groups';
    } else matcher.role = { request: member, rule: group, domain };
  }
  return matcher;
}
