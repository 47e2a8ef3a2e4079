import { newModelFromString, type Model } from 'casbin';
import { messageOf } from '../../core/errors';
import { Findings } from '../findings';
import { fieldsOf, type Fields } from './fields';
import { asWritten, readMatcher } from './matcher';

/** A model that can be converted. */
export interface OldModel extends Fields {
  /** Such as "RBAC with domains and deny". */
  kind: string;
  /** Casbin's own reading of it, into which the old rules are loaded. */
  casbin: Model;
  hasRoles: boolean;
  hasDomains: boolean;
  /** Whether the effect heeds a deny. An `eft` column alone does not make it. */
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

/** Recognises a model by what it means. Throws `Findings` for one that cannot be converted. */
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
