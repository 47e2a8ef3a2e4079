import { groupBy } from '../../core/collections';
import { compareText, counted, quoted } from '../../core/text';
import { csvLine, sortRules } from '../../policy/files/write-csv';
import { ANY, expiryOf, ruleKey, SOURCE, type Sourced } from '../../policy/rule';
import type { Plan } from '../../tools/plan/plan';

const RULES_SHOWN = 100;
const ROWS_SHOWN = 100;
const NAMES_SHOWN = 8;

type Access = NonNullable<Plan['access']>;

/** People who gain, or lose, the same actions on the same object. */
export interface Row {
  who: string;
  org: string;
  actions: string;
  object: string;
}

/** A plan in words, for any format to lay out. */
export interface Outline {
  heading: string;
  /** Each starts with `+`, `-` or `~`. */
  rules: string[];
  moreRules: string | undefined;
  sections: { heading: string; rows: Row[]; more: string | undefined }[];
}

/** Quotes a name that could be mistaken for two names, or for the surrounding text. */
function shown(name: string): string {
  return /[\s,"]/.test(name) ? quoted(name) : name;
}

function listed(names: readonly string[]): string {
  const rest = names.length - NAMES_SHOWN;
  return names.slice(0, NAMES_SHOWN).join(', ') + (rest > 0 ? ` and ${rest} more` : '');
}

function ruleLines(plan: Plan): string[] {
  const { added = [], removed = [] } = plan.rules ?? {};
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
    ...sortRules(removed.filter((rule) => !addedKeys.has(ruleKey(rule)))).map(removedLine),
    ...sortRules(added).map(addedLine),
  ];
}

function objectOf({ type, id, except, if_owner }: Access['gained'][number]): string {
  const exceptions = except ? ` except ${listed(except.map(shown))}` : '';
  return `${type}:${shown(id)}${exceptions}${if_owner ? ' if they own it' : ''}`;
}

function rowsOf(entries: Access['gained']): (Row & { count: number })[] {
  const perUser = [
    ...groupBy(entries, (entry) => JSON.stringify([entry.org, objectOf(entry), entry.user])),
  ].map(([key, own]) => {
    const [org = '', object = '', user = ''] = JSON.parse(key) as string[];
    return { org, object, user, actions: own.map(({ action }) => action).sort() };
  });
  return [...groupBy(perUser, ({ org, object, actions }) => JSON.stringify([org, object, actions]))]
    .sort(([a], [b]) => compareText(a, b))
    .map(([key, people]) => {
      const [org, object, actions] = JSON.parse(key) as [string, string, string[]];
      const users = people.map(({ user }) => user).sort();
      const who = listed(
        users.map((user) => (user === ANY ? 'anyone, signed in or not' : shown(user))),
      );
      return {
        who,
        org,
        object,
        actions: actions.join(', '),
        count: users.length * actions.length,
      };
    });
}

function sectionOf(access: Access, direction: 'gained' | 'lost'): Outline['sections'][number] {
  const { total, users } = access.counts[direction];
  const verb = direction === 'gained' ? 'gain' : 'lose';
  const rows = rowsOf(access[direction]).slice(0, ROWS_SHOWN);
  const rest = total - rows.reduce((sum, { count }) => sum + count, 0);
  return {
    heading:
      total === 0
        ? `Nobody ${verb}s access`
        : `${counted(users, 'person', 'people')} ${verb}${users === 1 ? 's' : ''} ${counted(total, 'action')}`,
    rows,
    more: rest > 0 ? `and ${counted(rest, 'more action')}` : undefined,
  };
}

export function outlineOf(plan: Plan): Outline {
  const rules = ruleLines(plan);
  const count = (sign: string) =>
    rules.filter((line) => line.startsWith(sign)).length.toLocaleString('en');
  const { access } = plan;
  const changes = `${count('+')} to add, ${count('~')} to change, ${count('-')} to remove`;
  return {
    heading: rules.length === 0 ? 'No changes' : `Rules: ${changes}`,
    rules: rules.slice(0, RULES_SHOWN),
    moreRules:
      rules.length > RULES_SHOWN
        ? `and ${counted(rules.length - RULES_SHOWN, 'more rule')}`
        : undefined,
    sections:
      access && rules.length > 0 ? [sectionOf(access, 'gained'), sectionOf(access, 'lost')] : [],
  };
}
