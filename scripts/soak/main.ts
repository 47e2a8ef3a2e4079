import { Command, InvalidArgumentError } from 'commander';
import { runProgram } from '../../src/cli/run-program';
import { EXIT, processTerminal } from '../../src/cli/terminal';
import { commandToRepeat, soakProperties, type PropertyFailure } from './properties';
import { soak, type SoakReport } from './scenario';

const MINUTES = 10;
const SEEDS = 3;
const CALM_MS = 3_000;
const SAMPLE_MS = 10_000;

function minutes(text: string): number {
  if (text.trim() !== '' && Number.isFinite(Number(text)) && Number(text) >= 0) return Number(text);
  throw new InvalidArgumentError('It must be a number, 0 or more.');
}

function seeds(text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number, 0 or more.');
}

function linesOfProperties(failures: readonly PropertyFailure[]): string[] {
  if (failures.length === 0) return ['Every property test passed.'];
  return ['These property tests failed:', ...failures.map(commandToRepeat)];
}

function linesOf({ counts, faults, findings, ...report }: SoakReport): string[] {
  const pauses = [...new Set(faults.map(({ name }) => name))].map((name) => {
    const times = faults.filter((fault) => fault.name === name).map(({ pauseMs }) => pauseMs);
    return `${name}, ${times.length} times: writes paused for at most ${Math.max(...times)} ms`;
  });
  return [
    '',
    ...pauses,
    `writes: ${counts.acknowledged} acknowledged, ${counts.refused} answered 503, ${counts.unanswered} cut off; the slowest took ${report.slowestWriteMs} ms`,
    `made without an acknowledgement: ${report.madeUnacknowledged}`,
    `revocations checked at once, with X-Min-Revision: ${counts.revocationsChecked}`,
    `at revision ${report.revision}: ${report.rules} rules and ${report.decisions} decisions compared on every instance`,
    ...findings,
    findings.length === 0 ? 'No findings.' : `${findings.length} findings.`,
  ];
}

const terminal = processTerminal();
const program = new Command('soak')
  .description(
    'Runs the property tests with new seeds. Then runs three instances on a three-member replica set through faults, and audits them.',
  )
  .option('--seeds <n>', 'How many seeds to give the property tests; 0 skips them.', seeds, SEEDS)
  .option('--minutes <minutes>', 'How long to go on with faults; 0 skips them.', minutes, MINUTES)
  .action(async (options: { seeds: number; minutes: number }) => {
    if (options.seeds === 0 && options.minutes === 0)
      throw new Error('With --seeds 0 and --minutes 0 there is nothing to run.');
    if (options.seeds > 0) {
      const failures = await soakProperties(options.seeds, terminal.print);
      terminal.print(linesOfProperties(failures).join('\n'));
      if (failures.length > 0) terminal.exitCode = EXIT.finding;
    }
    if (options.minutes > 0) {
      const report = await soak({
        durationMs: options.minutes * 60_000,
        calmMs: CALM_MS,
        sampleMs: SAMPLE_MS,
        log: terminal.warn,
      });
      terminal.print(linesOf(report).join('\n'));
      if (report.findings.length > 0) terminal.exitCode = EXIT.finding;
    }
  });

void runProgram(program, process.argv.slice(2), terminal).then((code) => (process.exitCode = code));
