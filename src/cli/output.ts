import type { Command } from 'commander';
import type { Terminal } from './terminal';

export function withJson(command: Command): Command {
  return command.option('--json', 'Print the result as JSON.');
}

/** Prints a command's result: the value under `--json`, and otherwise the lines. */
export function printResult(
  terminal: Terminal,
  command: Command,
  value: unknown,
  lines: readonly string[],
): void {
  if (command.optsWithGlobals<{ json?: true }>().json)
    terminal.print(JSON.stringify(value, null, 2));
  else if (lines.length > 0) terminal.print(lines.join('\n'));
}
