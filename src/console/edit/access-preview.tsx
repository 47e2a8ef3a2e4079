import type { VNode } from 'preact';
import type { Output } from '../../client';
import { counted } from '../ui/parts';
import { RuleDifference } from '../ui/rule';
import { Warnings } from '../ui/states';

const LINES_SHOWN = 200;

export type Preview = Pick<Output<'rules.edit'>, 'rules' | 'access' | 'warnings'>;
type Access = NonNullable<Preview['access']>;

function objectOf({ type, id, except, if_owner }: Access['gained'][number]): string {
  const kind = type === '*' ? 'object' : type;
  const which =
    id === '*' ? `every ${kind}` : id === '@own' ? `their own ${kind}` : `${kind} ${id}`;
  return (
    which +
    (except
      ? ` except ${except.slice(0, 5).join(', ')}${except.length > 5 ? ` and ${except.length - 5} more` : ''}`
      : '') +
    (if_owner ? ', if they own it' : '')
  );
}

function Side({ access, direction }: { access: Access; direction: 'gained' | 'lost' }): VNode {
  const { users, total } = access.counts[direction];
  const lines = new Map<string, { who: string; object: string; actions: string[] }>();
  for (const entry of access[direction]) {
    const [who, object] = [
      entry.user === '*' ? 'Anyone' : entry.user,
      `${objectOf(entry)} in ${entry.org === '*' ? 'any other org' : entry.org}`,
    ];
    const key = JSON.stringify([entry.user, object]);
    if (!lines.has(key) && lines.size < LINES_SHOWN) lines.set(key, { who, object, actions: [] });
    lines.get(key)?.actions.push(entry.action === '*' ? 'any other action' : entry.action);
  }
  const rest = total - [...lines.values()].reduce((sum, { actions }) => sum + actions.length, 0);
  const verb = direction === 'gained' ? 'gain' : 'lose';
  return (
    <section class={`shift ${total === 0 ? '' : direction === 'gained' ? 'good' : 'bad'}`}>
      <h3>
        {total === 0
          ? `Nobody ${verb}s access`
          : `${counted(users, 'person', 'people')} ${verb}${users === 1 ? 's' : ''} access`}
      </h3>
      {total > 0 && (
        <ul tabindex={0}>
          {[...lines].map(([key, { who, object, actions }]) => (
            <li key={key}>
              <b>{who}</b>: {actions.join(', ')} <span class="muted">on</span> {object}
            </li>
          ))}
          {rest > 0 && <li class="muted">and {counted(rest, 'more action')}</li>}
        </ul>
      )}
    </section>
  );
}

export function AccessPreview({ rules, access, warnings }: Preview): VNode {
  return (
    <>
      <Warnings warnings={warnings} />
      {access && <Side access={access} direction="gained" />}
      {access && <Side access={access} direction="lost" />}
      {rules && <RuleDifference {...rules} />}
    </>
  );
}
