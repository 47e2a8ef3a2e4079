import type { Context } from '../../operation/context';
import { isContainerType } from '../../policy/containers';
import { ANY, type Sourced } from '../../policy/rule';
import { prefixOf } from '../../policy/subject';
import type { Change } from '../../store/change';
import { AssetType } from '../asset';
import { may } from '../rights';

/** The rules of a change that may affect what the caller can do to an org's assets. */
export function relevantRules(
  context: Context,
  org: string,
  { added, removed }: Change,
): Sourced[] {
  const subjects = context.engine.lists.subjectsOf(context.caller.user, org);
  const standsFor = (subject: string): boolean => {
    const type = prefixOf(subject);
    if (!isContainerType(type)) return subjects.has(subject);
    return may(context, { org, type, id: subject.slice(type.length + 1) }, 'read', {
      ignorePublicGrants: true,
    });
  };
  return [...added, ...removed].filter((rule) => {
    if (rule.kind === 'bundle') return true;
    if (rule.org !== org && rule.org !== ANY) return false;
    const isOnAssets =
      rule.kind === 'membership' || rule.type === ANY || AssetType.safeParse(rule.type).success;
    return isOnAssets && standsFor(rule.subject);
  });
}
