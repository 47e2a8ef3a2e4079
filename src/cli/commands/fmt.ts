import { Command } from 'commander';
import { csvLine } from '../../policy/files/write-csv';
import { withJson } from '../output';
import { printRules } from '../print-rules';
import type { Terminal } from '../terminal';
import { readValidPolicy } from '../valid-policy';

export function fmtCommand(terminal: Terminal): Command {
  const command = new Command('fmt')
    .description('Prints the rules of policy files as clean, sorted Casbin CSV.')
    .argument('<path...>', 'policy files or folders');
  return withJson(command).action(async (paths: string[]) => {
    const { located } = await readValidPolicy(terminal, paths);
    printRules(
      terminal,
      command,
      located.map(({ rule }) => rule),
      csvLine,
    );
  });
}
