import type { Client } from '../client';
import { LIMITS } from '../core/limits';
import { isOfOrg, ruleKey, type Sourced } from '../policy/rule';

export interface Selection {
  org?: string | undefined;
  source?: string | undefined;
}

/**
 * Lists a server's rules as of a single revision. Writes can land between pages, so the changes
 * made during the listing are then applied on top.
 */
export async function rulesAtOneRevision(
  client: Client,
  { org, source }: Selection,
  progress: (step: string) => void,
): Promise<Sourced[]> {
  const page_size = LIMITS.largestPageSize;
  // This call only finds out the revision at which the listing starts.
  await client.call('rules.list', { org, source, page_size: 1 });
  const start = client.newestSeen();

  const rules = new Map<string, Sourced>();
  for await (const rule of client.all('rules.list', { org, source, page_size })) {
    rules.set(ruleKey(rule), rule);
    if (rules.size % page_size === 0) progress(`Read ${rules.size} rules`);
  }
  if (client.newestSeen() === start) return [...rules.values()];

  const isSelected = (rule: Sourced) =>
    (source === undefined || rule.source === source) && isOfOrg(rule, org);
  for await (const { added, removed } of client.all('changes.list', { after: start, page_size })) {
    for (const rule of removed) rules.delete(ruleKey(rule));
    for (const rule of added.filter(isSelected)) rules.set(ruleKey(rule), rule);
  }
  return [...rules.values()];
}
