import { DefaultRoleManager } from 'casbin';
import { messageOf, Problem } from '../core/errors';
import { LIMITS } from '../core/limits';
import type { ObjectRef } from '../policy/object';
import { named } from '../policy/object';
import { type Rule, parentIn } from '../policy/rule';
import type { Engine } from './engine';
import { RuleEnforcer } from './rule-enforcer';

/** What every model must define, by section, for rules and questions to fit it. */
const DEFINITIONS = {
  r: { r: 'sub, dom, type, obj, act, owner, also, within' },
  p: { p: 'sub, dom, type, obj, act, eft' },
  g: { g: '_, _, _', g2: '_, _' },
};

// The index is correct only for this effect and this matcher. They are not read from model.conf, which may be edited.
const INDEXED_EFFECT = 'some(where (p_eft == allow)) && !some(where (p_eft == deny))';
const INDEXED_MATCHER = `(p_dom == r_dom || p_dom == "*")
  && (((p_type == r_type || p_type == "*")
       && (p_obj == r_obj || p_obj == "*" || (p_obj == "@own" && r_owner == r_sub)))
   || (r_within.includes(p_type + "\\t" + p_obj)
       && (r_act != "transfer" || p_act == "transfer" || p_eft == "deny")))
  && (p_act == "*" || g2(p_act, r_act))
  && (g(r_sub, p_sub, r_dom) || r_also.includes(p_sub))`;

// The standard model of format 1, which had no parents.
const FORMAT_1_REQUEST = 'sub, dom, type, obj, act, owner, also';
const FORMAT_1_MATCHER = `(p_dom == r_dom || p_dom == "*")
  && (p_type == r_type || p_type == "*")
  && (p_obj == r_obj || p_obj == "*" || (p_obj == "@own" && r_owner == r_sub))
  && (p_act == "*" || g2(p_act, r_act))
  && (g(r_sub, p_sub, r_dom) || r_also.includes(p_sub))`;

const QUOTED = /"[^"]*"|'[^']*'/g;
const SPACE_OUTSIDE_QUOTES = new RegExp(`(${QUOTED.source})|\\s+`, 'g');
const IDENTIFIER = /(?<![\w$.])[A-Za-z_$][\w$]*/g;
const KEYWORDS = ['true', 'false', 'null', 'in', 'eval', 'g', 'g2'];

function isSame(left: string, right: string): boolean {
  return left.replace(SPACE_OUTSIDE_QUOTES, '$1') === right.replace(SPACE_OUTSIDE_QUOTES, '$1');
}

function checkDefinitions(ruleEnforcer: RuleEnforcer): void {
  for (const [section, expected] of Object.entries(DEFINITIONS)) {
    const found = ruleEnforcer.getModel().model.get(section);
    for (const [key, value] of Object.entries(expected)) {
      const accepted = section === 'r' ? [value, FORMAT_1_REQUEST] : [value];
      if (!accepted.some((each) => isSame(found?.get(key)?.value ?? '', each))) {
        throw new Error(`it must define "${key} = ${value}"`);
      }
    }
    const extra = [...(found?.keys() ?? [])].find((key) => !Object.hasOwn(expected, key));
    if (extra !== undefined) throw new Error(`it must not define ${extra}`);
  }
}

/** Casbin takes a misspelt name for `undefined`, which could keep a deny from matching. */
function checkNames(ruleEnforcer: RuleEnforcer): void {
  const fields = [
    ...ruleEnforcer.definition('r', 'r').tokens,
    ...ruleEnforcer.definition('p', 'p').tokens,
  ];
  const known = new Set([...KEYWORDS, ...fields, ...ruleEnforcer.functions.keys()]);
  const names =
    ruleEnforcer.definition('m', 'm').value.replace(QUOTED, '""').match(IDENTIFIER) ?? [];
  const unknown = names.find((name) => !known.has(name))?.replace(/^([rp])_/, '$1.');
  if (unknown !== undefined) throw new Error(`its matcher names ${unknown}, which is not defined`);
}

/** Casbin reports a broken matcher only on use, so run it on rows that each differ in one value. */
function tryOut(ruleEnforcer: RuleEnforcer): void {
  const [sub, dom, type, obj, act] = ['user:ana', 'acme', 'metric', 'revenue', 'read'];
  const row = [sub, dom, type, obj, act, 'allow'];
  const none = new DefaultRoleManager(LIMITS.chainLinks);
  try {
    for (const each of [row, ...row.map((_, index) => row.with(index, 'other'))]) {
      ruleEnforcer.enforceOn([sub, dom, type, obj, act, sub, ['anyone'], []], [each], {
        g: none,
        g2: none,
      });
    }
  } catch (cause) {
    throw new Error(`its matcher or effect cannot be evaluated (${messageOf(cause)})`, { cause });
  }
}

/** An enforcer for the text of a `model.conf`, or the problem that says why there can be none. */
export async function openModel(text: string): Promise<RuleEnforcer> {
  try {
    const given = await RuleEnforcer.of(text);
    checkDefinitions(given);
    const ruleEnforcer = isFormat1Model(given) ? await RuleEnforcer.of(standardModel()) : given;
    checkNames(ruleEnforcer);
    tryOut(ruleEnforcer);
    return ruleEnforcer;
  } catch (cause) {
    throw new Problem('invalid_input', `The model cannot be used: ${messageOf(cause)}`, { cause });
  }
}

function decidesBy(ruleEnforcer: RuleEnforcer, matcher: string): boolean {
  return (
    isSame(ruleEnforcer.definition('m', 'm').value, matcher) &&
    isSame(ruleEnforcer.definition('e', 'e').value, INDEXED_EFFECT)
  );
}

export function isStandardModel(ruleEnforcer: RuleEnforcer): boolean {
  return decidesBy(ruleEnforcer, INDEXED_MATCHER);
}

/** That model is read as today's, which gives the same answers where there is no parent. */
function isFormat1Model(ruleEnforcer: RuleEnforcer): boolean {
  const request = ruleEnforcer.definition('r', 'r').value;
  return isSame(request, FORMAT_1_REQUEST) && decidesBy(ruleEnforcer, FORMAT_1_MATCHER);
}

function standardModel(): string {
  const { r, p, g } = DEFINITIONS;
  return [
    `[request_definition]\nr = ${r.r}`,
    `[policy_definition]\np = ${p.p}`,
    `[role_definition]\ng = ${g.g}\ng2 = ${g.g2}`,
    `[policy_effect]\ne = ${INDEXED_EFFECT}`,
    `[matchers]\nm = ${INDEXED_MATCHER.replaceAll('\n', '')}`,
  ].join('\n');
}

/** The error for a parent, stored or given with a check, under a model that cannot have one. */
export function parentRefusal(child: string, parent: ObjectRef): Problem {
  return new Problem(
    'invalid_input',
    `The ${child} cannot be inside the ${named(parent)}: the model's matcher does not read r.within, so it would drop inherited denies.`,
  );
}

/** Refuses a parent rule that the engine's model cannot take. */
export function requireModelTakes(
  { takesParents }: Pick<Engine, 'takesParents'>,
  rule: Rule,
): void {
  if (rule.kind === 'parent' && !takesParents) throw parentRefusal(named(rule), parentIn(rule));
}
