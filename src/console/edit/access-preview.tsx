import type { VNode } from 'preact';
import type { Output } from '../../client';
import { groupBy } from '../ui/group-by';
import { counted } from '../ui/parts';
import { Condition } from '../ui/rule';
import { RuleDifference } from '../ui/rule-difference';
import { Warnings } from '../ui/states';
import { objectsText, type Entry } from './objects-text';

const LINES_SHOWN = 200;

export type Preview = Pick<Output<'rules.edit'>, 'rules' | 'access' | 'warnings'>;
type Access = NonNullable<Preview['access']>;

function insideOf({ inside }: Entry): number {
  return inside?.total ?? 0;
}

/** An action counts once for each object, whether named or inside another. */
function actionsIn(entries: readonly Entry[]): number {
  return entries.reduce((sum, entry) => sum + insideOf(entry) + (entry.only_inside ? 0 : 1), 0);
}

/** One line for each person's actions on the same objects and conditions, the largest subtrees first. */
function linesOf(entries: readonly Entry[]): Entry[][] {
  const largestFirst = entries.toSorted((a, b) => insideOf(b) - insideOf(a));
  const lines = groupBy(largestFirst, (entry) => JSON.stringify({ ...entry, action: '' }));
  return [...lines.values()];
}

function Line({ entries }: { entries: readonly Entry[] }): VNode | null {
  const [first] = entries;
  if (!first) return null;
  const actions = entries.map(({ action }) => (action === '*' ? 'any other action' : action));
  return (
    <li>
      <b>{first.user === '*' ? 'Anyone' : first.user}</b>: {actions.join(', ')}{' '}
      <span class="muted">on</span> {objectsText(first)}
      {first.conditions?.map((when) => (
        <Condition key={when} label="depends on" when={when} />
      ))}
    </li>
  );
}

function Side({ access, direction }: { access: Access; direction: 'gained' | 'lost' }): VNode {
  const entries = access[direction];
  const { users, total, inside = 0, only_inside = 0 } = access.counts[direction];
  const lines = linesOf(entries).slice(0, LINES_SHOWN);
  const actions = total + inside - only_inside;
  const rest = actions - actionsIn(lines.flat());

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
          {lines.map((line, index) => (
            <Line key={index} entries={line} />
          ))}
          {rest > 0 && <li class="muted">{`and ${counted(rest, 'more action')}`}</li>}
        </ul>
      )}
      {lines.some(([first]) => first?.inside?.except) && (
        <small class="muted">
          An object after “except” is left out with its contents: their access stays as it is, or is
          on another line.
        </small>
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
