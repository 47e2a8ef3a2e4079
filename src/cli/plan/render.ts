import { quoted } from '../../core/text';
import type { Plan } from '../../tools/plan/plan';
import { objectsText } from './objects-text';
import { outlineOf, type Row } from './outline';

function rowLines({ who, actions, objects, conditions, moreConditions }: Row): string[] {
  const on = objectsText(objects, { mark: (text) => text, where: ` in ${objects.org}` });
  return [
    `${who}: ${actions} on ${on}`,
    ...conditions.map((when) => `  depends on: ${when}`),
    ...(moreConditions ? [`  ${moreConditions}`] : []),
  ];
}

export function planText(plan: Plan): string[] {
  const { heading, rules, moreRules, sections, note } = outlineOf(plan);
  const indented = (lines: readonly (string | undefined)[]) =>
    lines.flatMap((line) => (line ? `  ${line}` : []));
  return [
    `Plan for the source ${quoted(plan.source)}. ${heading}.`,
    ...indented([...rules, moreRules]),
    ...sections.flatMap(({ heading: title, rows, more }) => [
      '',
      `${title}${rows.length > 0 ? ':' : '.'}`,
      ...indented([...rows.flatMap(rowLines), more]),
    ]),
    ...(note ? ['', note] : []),
  ];
}

function fenceFor(text: string, shortest: number): string {
  const longest = Math.max(0, ...(text.match(/`+/g) ?? []).map((run) => run.length));
  return '`'.repeat(Math.max(shortest, longest + 1));
}

/** Wraps a name in a code span, so that it cannot become a link, a mention or markup. */
function code(text: string): string {
  const fence = fenceFor(text, 1);
  const pad = text.includes('`') ? ' ' : '';
  return fence + pad + text + pad + fence;
}

/** A table's cell ends at a pipe even inside a code span, and a backslash could undo its escape. */
function cell(text: string): string {
  return code(text).replace(/(\\*)\|/g, '$1$1\\|');
}

function cellsOf({ who, actions, objects, conditions, moreConditions }: Row): string[] {
  const on = objectsText(objects, { mark: cell, where: '' });
  const dependsOn = [...conditions.map(cell), ...(moreConditions ? [moreConditions] : [])];
  return [cell(who), cell(actions), on, cell(objects.org), dependsOn.join('<br>')];
}

/** The last column is there only if some row depends on a condition. */
function table(rows: readonly Row[]): string[] {
  const hasConditions = rows.some(({ conditions }) => conditions.length > 0);
  const columns = ['Who', 'Actions', 'On', 'Org', ...(hasConditions ? ['Depends on'] : [])];
  return [columns, columns.map(() => '---'), ...rows.map(cellsOf)].map(
    (cells) => `| ${cells.slice(0, columns.length).join(' | ')} |`,
  );
}

export function planMarkdown(plan: Plan): string[] {
  const { heading, rules, moreRules, sections, note } = outlineOf(plan);
  const fence = fenceFor(rules.join('\n'), 3);
  return [
    `### Plan for ${code(plan.source)}`,
    '',
    `**${heading}.**`,
    ...(rules.length > 0 ? ['', `${fence}diff`, ...rules, fence] : []),
    ...(moreRules ? ['', `… ${moreRules}.`] : []),
    ...sections.flatMap(({ heading: title, rows, more }) => [
      '',
      `**${title}.**`,
      ...(rows.length > 0 ? ['', ...table(rows)] : []),
      ...(more ? ['', `… ${more}.`] : []),
    ]),
    ...(note ? ['', note] : []),
  ];
}
