import { newModelFromString, type Model } from 'casbin';
import { messageOf } from '../../core/errors';
import { Findings } from '../findings';

// --- Parsing the matcher ---

/** A request's field and the rule's field that it is matched with, as Casbin's tokens (`r_sub`). */
interface Pair {
  request: string;
  rule: string;
}

interface Matcher {
  equalities: Pair[];
  /** The call of `g`, with its third argument. */
  role: (Pair & { domain: string | undefined }) | undefined;
}

/**
 * Matcher features that our rules cannot express. The first match is reported, so the most specific
 * come first.
 */
const UNSUPPORTED: [sign: RegExp, reason: string][] = [
  [/\b(\w*Match\d*|keyGet\d*)\(/, 'matches patterns, and names here compare exactly'],
  [/\beval\(|\b[rp]_\w+\.\w|[<>]/, 'reads attributes (ABAC), which a rule here cannot'],
  [
    /\bg\d+\(/,
    'uses a second kind of role (resource roles), which is not converted; write those links as parent rules',
  ],
  [/["']\*["']/, 'treats "*" as a pattern, which is not converted'],
  [/\|\|.*["']|["'].*\|\|/, 'has a superuser clause, which allows without a rule'],
  [/\|\|/, 'has an alternative (||), and only conditions joined by && are converted'],
];

const EQUALITY = /^([rp]_\w+)===?([rp]_\w+)$/;
const ROLE_CALL = /^g\((r_\w+),(p_\w+)(?:,([rp]_\w+))?\)$/;

function asWritten(expression: string): string {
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
    if (expression[at] === '(') depth++;
    if (expression[at] === ')') depth--;
  }
  return isEnclosed && depth === 0 ? conjunctsOf(expression.slice(1, -1)) : [expression];
}

/** What a matcher means, or why it cannot be converted. */
function readMatcher(text: string): Matcher | string {
  const expression = text.replace(/\s/g, '');
  const unsupported = UNSUPPORTED.find(([sign]) => sign.test(expression));
  if (unsupported) return `the matcher ${unsupported[1]}`;

  const matcher: Matcher = { equalities: [], role: undefined };
  for (const conjunct of new Set(conjunctsOf(expression))) {
    // Sorting puts the `p_` operand before the `r_` one, whichever side it was written on.
    const [rule = '', request = ''] = EQUALITY.exec(conjunct)?.slice(1).sort() ?? [];
    const [, member, group, domain] = ROLE_CALL.exec(conjunct) ?? [];
    if (rule.startsWith('p') && request.startsWith('r')) {
      matcher.equalities.push({ request, rule });
    } else if (member === undefined || group === undefined) {
      return `the matcher's condition ${asWritten(conjunct)} is neither r.FIELD == p.FIELD nor g(r.SUBJECT, p.SUBJECT)`;
    } else if (matcher.role) {
      return 'the matcher calls g twice (resource roles), which is not converted; write those links as parent rules';
    } else matcher.role = { request: member, rule: group, domain };
  }
  return matcher;
}

// --- Working out what each field means ---

/** A question to the old enforcer, or the names in one of its permissions. */
export interface OldQuestion {
  subject: string;
  /** Empty in a model without domains. */
  domain: string;
  object: string;
  action: string;
}

export type Field = keyof OldQuestion;

/** What each value of a request and of a `p` line stands for, in their order. */
interface Fields {
  request: Field[];
  rule: (Field | 'effect')[];
}

const EFFECT = 'p_eft';
const USUAL_NAMES: Record<Field, RegExp> = {
  subject: /^r_(sub|user|principal|who|actor)/i,
  domain: /^r_(dom|tenant|org|workspace)/i,
  object: /^r_(obj|res|path|what)/i,
  action: /^r_(act(?!or)|method|verb|op|perm)/i,
};

function pairingError(tokens: readonly string[], used: readonly string[]): string | undefined {
  const unknown = used.find((token) => !tokens.includes(token));
  if (unknown)
    return `the matcher compares ${asWritten(unknown)}, which is not a name in a rule or a request`;
  const odd = tokens.find((token) => used.filter((each) => each === token).length !== 1);
  return odd && `the matcher must compare ${asWritten(odd)} exactly once`;
}

/**
 * Works out what each compared field means. The call of `g` identifies the subject and the domain.
 * The rest are recognized by their usual names or, failing that, by position.
 */
function meanings(pairs: readonly Pair[], { role }: Matcher): Map<Pair, Field> {
  const wanted = (['subject', 'domain', 'object', 'action'] as const).filter(
    (field) => field !== 'domain' || pairs.length === 4,
  );
  const clues: ((pair: Pair, field: Field) => boolean)[] = [
    (pair, field) => field === 'subject' && pair === role,
    (pair, field) => field === 'domain' && [pair.request, pair.rule].includes(role?.domain ?? ''),
    (pair, field) => USUAL_NAMES[field].test(pair.request),
    () => true,
  ];
  const found = new Map<Pair, Field>();
  for (const clue of clues) {
    for (const field of wanted.filter((each) => ![...found.values()].includes(each))) {
      const pair = pairs.find((each) => !found.has(each) && clue(each, field));
      if (pair) found.set(pair, field);
    }
  }
  return found;
}

/** The meaning of each token of the request and the policy, or why they cannot be converted. */
function fieldsOf(request: string[], rule: string[], matcher: Matcher): Fields | string {
  const { equalities, role } = matcher;
  const pairs = [...equalities, ...(role ? [role] : [])].sort(
    (a, b) => request.indexOf(a.request) - request.indexOf(b.request),
  );
  const tokens = [...request, ...rule.filter((token) => token !== EFFECT)];
  const error = pairingError(
    tokens,
    pairs.flatMap((pair) => [pair.request, pair.rule]),
  );
  if (error) return error;
  if (new Set(tokens).size < tokens.length) return 'a definition names one field twice';
  if (pairs.length !== 3 && pairs.length !== 4) {
    return 'a request must have a subject, an object and an action, and at most a domain besides';
  }

  const meaning = new Map<string, Field>();
  for (const [pair, field] of meanings(pairs, matcher)) {
    meaning.set(pair.request, field).set(pair.rule, field);
  }
  if (role && role.domain === undefined && pairs.length === 4) {
    return 'a role holds in every domain, since g is given none, and a membership here holds in one org';
  }
  if (role?.domain !== undefined && meaning.get(role.domain) !== 'domain') {
    return "g's third argument must be a domain, beside the subject, the object and the action";
  }
  return {
    request: request.flatMap((token) => meaning.get(token) ?? []),
    rule: rule.map((token) => meaning.get(token) ?? 'effect'),
  };
}

// --- Reading the model ---

/** A model that can be converted. */
export interface OldModel extends Fields {
  /** Such as "RBAC with domains and deny". */
  kind: string;
  /** Casbin's own reading of it, into which the old rules are loaded. */
  casbin: Model;
  hasRoles: boolean;
  hasDomains: boolean;
  /** Whether the policy effect honours deny rules. An `eft` column alone is not enough. */
  hasDeny: boolean;
}

const ALLOW = 'some(where (p_eft == allow))';
const NO_DENY = '!some(where (p_eft == deny))';

function effectError(effect: string): string | undefined {
  if (effect === ALLOW || effect === `${ALLOW} && ${NO_DENY}`) return undefined;
  if (/priority/i.test(effect)) return 'the effect goes by priority, and here a deny always wins';
  if (effect === NO_DENY) {
    return 'the effect allows whatever is not denied, and here nothing is allowed by default';
  }
  return `Casbin knows the effect only as "${asWritten(ALLOW)}", alone or followed by "&& ${asWritten(NO_DENY)}"`;
}

/**
 * Parses a model by its meaning, not its exact text. Throws `Findings` if it cannot be converted.
 */
export function readOldModel(file: string, text: string): OldModel {
  function refusal(key: string | undefined, reason: string): Findings {
    const index = text.split('\n').findIndex((line) => line.split('=')[0]?.trim() === key);
    const path = index < 0 ? file : `${file}:${index + 1}`;
    return new Findings([{ path, message: `the model cannot be converted: ${reason}` }]);
  }
  let casbin: Model;
  try {
    casbin = newModelFromString(text);
  } catch (error) {
    throw refusal(undefined, `Casbin cannot read it (${messageOf(error)})`);
  }
  const definitions = new Map([...casbin.model.values()].flatMap((section) => [...section]));
  const [r, p, g, e, m] = ['r', 'p', 'g', 'e', 'm'].map((key) => definitions.get(key));
  if (!r || !p || !e || !m) throw refusal(undefined, 'it must define r, p, e and m');

  const error = effectError(e.value);
  if (error) throw refusal('e', error);
  const matcher = readMatcher(m.value);
  if (typeof matcher === 'string') throw refusal('m', matcher);
  const second = [...definitions.keys()].find((key) => key.length > 1);
  if (second)
    throw refusal(second, `it defines ${second}, and only r, p, g, e and m are converted`);
  const fields = fieldsOf(r.tokens, p.tokens, matcher);
  if (typeof fields === 'string') throw refusal('m', fields);

  const hasRoles = matcher.role !== undefined;
  const hasDomains = fields.request.includes('domain');
  const roleDefinition = hasDomains ? '_, _, _' : '_, _';
  if (hasRoles && g?.value.split(/\s*,\s*/).join(', ') !== roleDefinition) {
    throw refusal(g ? 'g' : 'm', `its matcher needs the role definition "g = ${roleDefinition}"`);
  }
  const hasDeny = e.value !== ALLOW && fields.rule.includes('effect');
  const extras = [...(hasDomains ? ['domains'] : []), ...(hasDeny ? ['deny'] : [])].join(' and ');
  const kind = (hasRoles ? 'RBAC' : 'ACL') + (extras && ` with ${extras}`);
  return { ...fields, kind, casbin, hasRoles, hasDomains, hasDeny };
}
