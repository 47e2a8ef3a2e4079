import { Command, InvalidArgumentError } from 'commander';
import { systemClock } from '../../core/clock';
import { packagePath } from '../../core/package-path';
import { readText } from '../../policy/files/read-text';
import { verifyStore, type VerifyReport } from '../../tools/verify/verify-store';
import { printResult, withJson } from '../output';
import { STORE_SETTINGS } from '../runtime-settings';
import { addFlags, readSettings } from '../settings';
import { EXIT, type Terminal } from '../terminal';

const VERIFY_SETTINGS = [...STORE_SETTINGS, 'model'] as const;
const SAMPLE_SECONDS = 10;

function seconds(text: string): number {
  if (/^\d+(\.\d+)?$/.test(text) && Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('It must be a number above 0.');
}

function linesOf({ store, revision, rules, decisions, differences }: VerifyReport): string[] {
  const count = differences.length;
  const outcome = `${count || 'No'} ${count === 1 ? 'difference' : 'differences'}`;
  return [
    ...differences.map(({ message }) => message),
    `${outcome} in ${store} at revision ${revision}: compared ${rules} rules and ${decisions.compared} decisions.`,
  ];
}

export function verifyCommand(terminal: Terminal): Command {
  const command = new Command('verify')
    .description('Audits the store against its history and a stock Casbin enforcer. Only reads.')
    .option(
      '--sample-seconds <seconds>',
      'How long to compare decisions.',
      seconds,
      SAMPLE_SECONDS,
    );
  return withJson(addFlags(command, VERIFY_SETTINGS)).action(async () => {
    const settings = readSettings(VERIFY_SETTINGS, command.opts(), terminal.environment);
    const verdict = await verifyStore(settings, {
      model: await readText(settings.model ?? packagePath('model.conf')),
      at: systemClock(),
      sampleMs: command.opts<{ sampleSeconds: number }>().sampleSeconds * 1000,
    });
    printResult(terminal, command, verdict, linesOf(verdict));
    if (verdict.differences.length > 0) terminal.exitCode = EXIT.finding;
  });
}
