import { Progress } from './progress';
import type { Environment } from './settings';

export const EXIT = { success: 0, finding: 1, failure: 2 } as const;

export type ExitCode = (typeof EXIT)[keyof typeof EXIT];

/** A command's surroundings, passed in so that tests can run it in their own process. */
export interface Terminal {
  environment: Environment;
  /** A line of the command's result, on standard output. */
  print(this: void, line: string): void;
  /** A line about the command's work, on standard error. */
  warn(this: void, line: string): void;
  /** Shows the current step of a long task until the next line is printed. Only on a TTY. */
  progress(this: void, step: string): void;
  exitCode: ExitCode;
}

export function processTerminal(): Terminal {
  // It is not an error if the reader, such as `head`, closes the pipe early.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
  const progress = new Progress(process.stderr);
  const writer = (stream: NodeJS.WriteStream) => (line: string) => {
    progress.clear();
    stream.write(`${line}\n`);
  };
  process.on('exit', () => progress.clear());
  return {
    environment: process.env,
    print: writer(process.stdout),
    warn: writer(process.stderr),
    progress: (step) => progress.show(step),
    exitCode: EXIT.success,
  };
}
