import { Command } from 'commander';
import { exportedLine } from '../../policy/files/write-csv';
import { rulesAtOneRevision, type Selection } from '../../tools/export-rules';
import { inheritedDenyWarnings } from '../../tools/export-warnings';
import { connect, withServer } from '../connect';
import { withJson } from '../output';
import { printRules } from '../print-rules';
import type { Terminal } from '../terminal';

export function exportCommand(terminal: Terminal): Command {
  const command = new Command('export')
    .description("Prints a server's rules as Casbin CSV.")
    .option('--org <org>', 'Only the rules of this org.')
    .option('--source <name>', 'Only the rules of this source.');
  return withJson(withServer(command)).action(async (selection: Selection) => {
    const client = await connect(terminal, command);
    const rules = await rulesAtOneRevision(client, selection, terminal.progress);
    const warnings = await inheritedDenyWarnings(client, selection, rules);
    printRules(terminal, command, rules, exportedLine);
    for (const warning of warnings) terminal.warn(warning);
  });
}
