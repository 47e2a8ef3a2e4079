import type { Command } from 'commander';
import { counted } from '../core/text';
import { fitsStockCasbin, sortRules } from '../policy/files/write-csv';
import type { Rule } from '../policy/rule';
import { printResult } from './output';
import type { Terminal } from './terminal';

/** Prints rules, sorted, in a form that reads back as the same rules. */
export function printRules(
  terminal: Terminal,
  command: Command,
  rules: readonly Rule[],
  lineOf: (rule: Rule) => string,
): void {
  const sorted = sortRules(rules);
  printResult(
    terminal,
    command,
    sorted,
    sorted.map((rule) => lineOf(rule)),
  );
  const misread = rules.filter((rule) => !fitsStockCasbin(rule)).length;
  if (misread === 0) return;
  terminal.warn(
    `Stock Casbin's CSV reader would misread ${counted(misread, 'rule')}, for a name with "" or a lone parenthesis.`,
  );
}
