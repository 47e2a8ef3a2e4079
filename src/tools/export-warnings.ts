import type { Client } from '../client';
import { LIMITS } from '../core/limits';
import { quoted } from '../core/text';
import { addressKey, Ancestry } from '../policy/lint/ancestry';
import { named } from '../policy/object';
import { parentIn, type Parent, type Sourced } from '../policy/rule';
import type { Selection } from './export-rules';

/** The ways in which whoever reads an export could miss a deny that objects inherit. */
export async function inheritedDenyWarnings(
  client: Client,
  { org, source }: Selection,
  exported: readonly Sourced[],
): Promise<string[]> {
  const denied = new Set(
    exported.flatMap((rule) =>
      rule.kind === 'permission' && rule.effect === 'deny' ? addressKey(rule) : [],
    ),
  );
  if (denied.size === 0) return [];
  const ancestry = new Ancestry(exported);
  const carriesDeny = (link: Parent): boolean =>
    ancestry.keysCovering({ org: link.org, ...parentIn(link) }).some((key) => denied.has(key));

  const warnings: string[] = [];
  if (exported.some((rule) => rule.kind === 'parent' && carriesDeny(rule))) {
    warnings.push(
      'Some denies are inherited through g3 lines, which stock Casbin skips: it drops those denies unless its caller supplies r.within.',
    );
  }
  if (source === undefined) return warnings;
  const page_size = LIMITS.largestPageSize;
  for await (const link of client.all('rules.list', { kind: 'parent', org, page_size })) {
    if (link.kind !== 'parent' || link.source === source || !carriesDeny(link)) continue;
    warnings.push(
      `This export leaves out parent rules through which its denies are inherited: the source ${quoted(link.source)} puts the ${named(link)} inside the ${named(parentIn(link))}, for one. Export without --source to have them.`,
    );
    break;
  }
  return warnings;
}
