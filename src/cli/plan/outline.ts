import { groupBy } from '../../core/collections';
import { compareText, counted } from '../../core/text';
import { csvLine, sortRules } from '../../policy/files/write-csv';
import type { ObjectRef } from '../../policy/object';
import { ANY, expiryOf, parentRule, ruleKey, SOURCE, type Sourced } from '../../policy/rule';
import type { Move } from '../../tools/plan/moves';
import type { Plan } from '../../tools/plan/plan';
import { listed, shown, shownObject } from './names';
import type { Objects } from './objects-text';

const RULES_SHOWN = 100;
const ROWS_SHOWN = 100;
const CONDITIONS_SHOWN = 8;
/** Under gains, "except" is easily read as "denied", though the person may have had access already. */
const EXCEPT_NOTE =
  'An object after "except" is left out with its contents: their access stays as it is, or is on another line.';

type Access = NonNullable<Plan['access']>;
type Entry = Access['gained'][number];

/** People who gain, or lose, the same actions on the same objects, under the same conditions. */
export interface Row {
  who: string;
  actions: string;
  objects: Objects;
  /** The conditions that it depends on, if any. */
  conditions: string[];
  moreConditions: string | undefined;
}

/** A plan in words, for any format to lay out. */
export interface Outline {
  heading: string;
  /** Each starts with `+`, `-`, `~`, or `>` for a move. */
  rules: string[];
  moreRules: string | undefined;
  sections: { heading: string; rows: Row[]; more: string | undefined }[];
  note: string | undefined;
}

function moveLine(move: Move): string {
  const names = (parents: readonly ObjectRef[]) => listed(parents.map(shownObject));
  return `> move ${shownObject(move)} from ${names(move.from)} to ${names(move.to)} in ${move.org}`;
}

function ruleLines({ rules, moves = [] }: Plan): string[] {
  const inMoves = new Set(
    moves.flatMap((move) =>
      [...move.from, ...move.to].map((parent) => ruleKey(parentRule(move.org, move, parent))),
    ),
  );
  const [added = [], removed = []] = [rules?.added, rules?.removed].map((side) =>
    side?.filter((rule) => !inMoves.has(ruleKey(rule))),
  );
  const before = new Map(removed.map((rule) => [ruleKey(rule), rule]));
  const addedKeys = new Set(added.map(ruleKey));
  const removedLine = (rule: Sourced) =>
    `- ${csvLine(rule)}${rule.source === SOURCE.assets ? '  (a share that ends with a membership)' : ''}`;
  const addedLine = (rule: Sourced): string => {
    const old = before.get(ruleKey(rule));
    if (!old) return `+ ${csvLine(rule)}`;
    const adopted = old.source === rule.source ? [] : [`adopted from ${old.source}`];
    const expiry =
      expiryOf(old) === expiryOf(rule) ? [] : [`was to expire ${expiryOf(old) ?? 'never'}`];
    return `~ ${csvLine(rule)}  (${[...adopted, ...expiry].join('; ')})`;
  };
  return [
    ...moves.map(moveLine),
    ...sortRules(removed.filter((rule) => !addedKeys.has(ruleKey(rule)))).map(removedLine),
    ...sortRules(added).map(addedLine),
  ];
}

/** Entries share a row only if they agree in full, even in exceptions that the row cuts short. */
function objectsKey(objects: Objects): string {
  const { org, type, id, except, not_in, if_owner, inside, only_inside } = objects;
  const conditions = objects.conditions ?? [];
  // The count of conditions puts a row without any before those with some.
  return JSON.stringify([
    org,
    type,
    id,
    except,
    not_in,
    if_owner,
    inside,
    only_inside,
    conditions.length,
    conditions,
  ]);
}

function conditionsOf({ conditions = [] }: Objects): Pick<Row, 'conditions' | 'moreConditions'> {
  const rest = conditions.length - CONDITIONS_SHOWN;
  return {
    conditions: conditions.slice(0, CONDITIONS_SHOWN),
    moreConditions: rest > 0 ? `and ${counted(rest, 'more condition')}` : undefined,
  };
}

function insideOf({ inside }: Objects): number {
  return inside?.total ?? 0;
}

function sum(entries: readonly Entry[], countOf: (entry: Entry) => number): number {
  return entries.reduce((total, entry) => total + countOf(entry), 0);
}

/** The largest subtrees come first, so that a plan which is cut short still shows them. */
function rowsOf(entries: readonly Entry[]): (Row & { entries: Entry[] })[] {
  const actionsOf = (own: readonly Entry[]) => [...new Set(own.map(({ action }) => action))].sort();
  const byObjects = [...groupBy(entries, objectsKey)].sort(([a], [b]) => compareText(a, b));
  const rows = byObjects.flatMap(([, alike]) => {
    const perUser = [...groupBy(alike, ({ user }) => user).values()];
    return [...groupBy(perUser, (own) => JSON.stringify(actionsOf(own)))]
      .sort(([a], [b]) => compareText(a, b))
      .flatMap(([, people]) => {
        const merged = people.flat();
        const [objects] = merged;
        if (!objects) return [];
        const users = [...new Set(merged.map(({ user }) => user))].sort();
        const who = listed(
          users.map((user) => (user === ANY ? 'anyone, signed in or not' : shown(user))),
        );
        return {
          who,
          actions: actionsOf(merged).join(', '),
          objects,
          ...conditionsOf(objects),
          entries: merged,
        };
      });
  });
  return rows.sort((a, b) => insideOf(b.objects) - insideOf(a.objects));
}

/** An action counts once for each person and each object, whether named or inside another. */
function sectionOf(access: Access, direction: 'gained' | 'lost'): Outline['sections'][number] {
  const entries = access[direction];
  const { total, users, inside = 0, only_inside = 0 } = access.counts[direction];
  const actions = total + inside - only_inside;

  const rows = rowsOf(entries).slice(0, ROWS_SHOWN);
  const inRows = rows.flatMap((row) => row.entries);
  const rest = actions - sum(inRows, (entry) => insideOf(entry) + (entry.only_inside ? 0 : 1));

  const verb = direction === 'gained' ? 'gain' : 'lose';
  const people = `${counted(users, 'person', 'people')} ${verb}${users === 1 ? 's' : ''}`;
  const withInside = inside > 0 ? ', counting each object inside' : '';
  return {
    heading:
      total === 0
        ? `Nobody ${verb}s access`
        : `${people} ${counted(actions, 'action')}${withInside}`,
    rows,
    more: rest > 0 ? `and ${counted(rest, 'more action')}` : undefined,
  };
}

function headingOf(lines: readonly string[]): string {
  if (lines.length === 0) return 'No changes';
  const count = (sign: string) => lines.filter((line) => line.startsWith(sign)).length;
  const [add, change, remove] = ['+', '~', '-'].map((sign) => count(sign).toLocaleString('en'));
  const moved = count('>');
  return [
    ...(moved > 0 ? [`${counted(moved, 'object')} to move`] : []),
    ...(moved < lines.length
      ? [`Rules: ${add} to add, ${change} to change, ${remove} to remove`]
      : []),
  ].join('. ');
}

export function outlineOf(plan: Plan): Outline {
  const rules = ruleLines(plan);
  const { access } = plan;
  const sections =
    access && rules.length > 0 ? [sectionOf(access, 'gained'), sectionOf(access, 'lost')] : [];
  const hasExceptions = sections.some(({ rows }) =>
    rows.some(({ objects }) => objects.inside?.except),
  );
  return {
    heading: headingOf(rules),
    rules: rules.slice(0, RULES_SHOWN),
    moreRules:
      rules.length > RULES_SHOWN
        ? `and ${counted(rules.length - RULES_SHOWN, 'more rule')}`
        : undefined,
    sections,
    note: hasExceptions ? EXCEPT_NOTE : undefined,
  };
}
