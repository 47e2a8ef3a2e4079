import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { PageProps } from '../session';
import { PagedTable, Search, useDebouncedText, usePages } from '../ui/paged';
import { Badge, Header, RowButton } from '../ui/parts';
import { Condition, Expiry, ruleText, type Rule } from '../ui/rule';
import { useScope } from '../ui/scope';
import { Empty } from '../ui/states';
import { ConfirmDialog, useDialog } from './change-dialog';
import { RuleDialog } from './rule-dialog';

const KINDS: Record<Rule['kind'], string> = {
  permission: 'Permissions',
  membership: 'Memberships',
  parent: 'Parents',
  bundle: 'Bundles',
};

function cellsOf(rule: Rule): [subject: string, effect: VNode, what: string, org: string] {
  if (rule.kind === 'bundle') return [rule.name, <Badge>includes</Badge>, rule.includes, ''];
  if (rule.kind === 'membership')
    return [rule.subject, <Badge>belongs to</Badge>, rule.group, rule.org];
  if (rule.kind === 'parent') {
    const parent = `${rule.parent_type}:${rule.parent_id}`;
    return [`${rule.type}:${rule.id}`, <Badge>is inside</Badge>, parent, rule.org];
  }
  const effect = <Badge tone={rule.effect === 'allow' ? 'good' : 'bad'}>{rule.effect}</Badge>;
  return [rule.subject, effect, `${rule.action} on ${rule.type}:${rule.id}`, rule.org];
}

export function Rules(props: PageProps): VNode {
  const { client } = props;
  const [org, scope] = useScope(props);
  const [q, search] = useDebouncedText();
  const [kind, setKind] = useState<Rule['kind']>();
  // Bundles belong to no org, so asking for one org's would find none.
  const filter = { org: kind === 'bundle' ? undefined : org, kind, q };
  const pages = usePages(
    (paging) => client.call('rules.list', { ...filter, ...paging }),
    [org, kind, q],
  );
  const [dialog, open] = useDialog(pages.reload);
  const remove = ({ source, ...rule }: Rule) =>
    open((closing) => (
      <ConfirmDialog
        {...closing}
        title={`Remove a rule of the source ${source}`}
        verb="Remove"
        change={(options) => client.call('rules.edit', { remove: [rule], ...options })}
      />
    ));

  return (
    <>
      <Header title="Rules" about="Every fact about access, whatever wrote it.">
        {scope}
        <select
          aria-label="Show"
          onChange={(event) =>
            setKind((event.currentTarget.value as Rule['kind'] | '') || undefined)
          }
        >
          <option value="">Every kind</option>
          {Object.entries(KINDS).map(([value, label]) => (
            <option key={value} value={value}>
              {label}
            </option>
          ))}
        </select>
        <Search label="Search rules" onInput={search} />
        <button
          class="primary"
          onClick={() => open((closing) => <RuleDialog {...props} {...closing} />)}
        >
          Add a rule
        </button>
      </Header>
      <div class="card flush">
        <PagedTable
          pages={pages}
          empty={<Empty title={q || kind ? 'No rule matches' : 'This org has no rules'} />}
          columns={['Subject', 'Effect', 'What', 'Org', 'Source', '']}
        >
          {(rule) => {
            const [subject, effect, what, of] = cellsOf(rule);
            return (
              <tr key={JSON.stringify(rule)}>
                <td class="rule">{subject}</td>
                <td>{effect}</td>
                <td class="rule">
                  {what}
                  <Expiry rule={rule} />
                  {rule.kind === 'permission' && <Condition when={rule.when} />}
                </td>
                <td>{of}</td>
                <td class="muted">{rule.source}</td>
                <td>
                  <RowButton verb="Remove" of={ruleText(rule)} onClick={() => remove(rule)} />
                </td>
              </tr>
            );
          }}
        </PagedTable>
      </div>
      {dialog}
    </>
  );
}
