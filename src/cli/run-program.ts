import { CommanderError, type Command } from 'commander';
import { AccessError } from '../client';
import { messageOf, Problem } from '../core/errors';
import { Findings } from '../tools/findings';
import { EXIT, type ExitCode, type Terminal } from './terminal';

function report(error: unknown, terminal: Terminal): void {
  const errors =
    error instanceof Problem || error instanceof AccessError ? (error.errors ?? []) : [];
  if (errors.length < 2) return terminal.warn(messageOf(error));
  for (const { path, message } of errors) terminal.warn(path ? `${path}: ${message}` : message);
}

function attach(command: Command, terminal: Terminal): void {
  command.exitOverride().configureOutput({
    writeOut: (text) => terminal.print(text.trimEnd()),
    writeErr: (text) => terminal.warn(text.trimEnd()),
  });
  for (const child of command.commands) attach(child, terminal);
}

/** Runs a command line. A failure ends in plain sentences, never in a stack trace. */
export async function runProgram(
  program: Command,
  args: readonly string[],
  terminal: Terminal,
): Promise<ExitCode> {
  attach(program, terminal);
  try {
    await program.parseAsync(args, { from: 'user' });
    return terminal.exitCode;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.success : EXIT.failure;
    report(error, terminal);
    if (!(error instanceof Findings)) return EXIT.failure;
    if (args.includes('--json')) terminal.print(JSON.stringify({ errors: error.errors }, null, 2));
    return EXIT.finding;
  }
}
