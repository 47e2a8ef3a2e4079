import type { Context } from '../../operation/context';
import { isContainerType } from '../../policy/containers';
import { ASSET_TYPES, isAssetType } from '../../policy/object';
import { ANY, type Sourced } from '../../policy/rule';
import { prefixOf } from '../../policy/subject';
import { may } from '../../sharing/rights';
import type { Change } from '../../store/change';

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
  const { engine } = context;
  const graph = engine.hierarchy.typesIn(org);
  const holders = new Set(ASSET_TYPES.flatMap((type) => [...graph.above(type)]));

  return [...added, ...removed].filter((rule) => {
    if (rule.kind === 'bundle') return true;
    if (rule.org !== org && rule.org !== ANY) return false;
    if (rule.kind === 'parent') {
      return (
        isAssetType(rule.type) ||
        (holders.has(rule.type) && engine.hierarchy.hasChildren(org, rule))
      );
    }
    const isOnAssets =
      rule.kind === 'membership' ||
      rule.type === ANY ||
      isAssetType(rule.type) ||
      holders.has(rule.type);
    return isOnAssets && standsFor(rule.subject);
  });
}
