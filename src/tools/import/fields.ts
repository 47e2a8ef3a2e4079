import { asWritten, type Matcher, type Pair } from './matcher';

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
export interface Fields {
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

/** `g` shows the subject and the domain. The rest go by their usual names, and then by position. */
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
export function fieldsOf(request: string[], rule: string[], matcher: Matcher): Fields | string {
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
