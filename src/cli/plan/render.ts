import { quoted } from '../../core/text';
import type { Plan } from '../../tools/plan/plan';
import { objectsText } from './objects-text';
import { outlineOf, type Row } from './outline';

function rowText({ who, actions, objects }: Row): string {
  const on = objectsText(objects, { mark: (text) => text, where: ` in ${objects.org}` });
  return `${who}: ${actions} on ${on}`;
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
      ...indented([...rows.map(rowText), more]),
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

function rowMarkdown({ who, actions, objects }: Row): string {
  const on = objectsText(objects, { mark: cell, where: '' });
  return `| ${cell(who)} | ${cell(actions)} | ${on} | ${cell(objects.org)} |`;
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
      ...(rows.length > 0 ? ['', '| Who | Actions | On | Org |', '| --- | --- | --- | --- |'] : []),
      ...rows.map(rowMarkdown),
      ...(more ? ['', `… ${more}.`] : []),
    ]),
    ...(note ? ['', note] : []),
  ];
}
