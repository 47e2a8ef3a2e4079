import { Command } from 'commander';
import { pruneStore, type PruneReport } from '../../app/prune-store';
import { Problem } from '../../core/errors';
import { createLogger } from '../create-logger';
import { printResult, withJson } from '../output';
import {
  readStoreToChange,
  RUNTIME_SETTINGS,
  runtimeOptions,
  STORE_SETTINGS,
} from '../runtime-settings';
import { addFlags, readSettings } from '../settings';
import type { Terminal } from '../terminal';

const PRUNE_SETTINGS = [...STORE_SETTINGS, 'historyRetentionDays', 'versionsKept'] as const;

function linesOf({ store, changes, versions, pruned_through }: PruneReport): string[] {
  return [
    `Pruned the store (${store}). Changes deleted: ${changes}, versions deleted: ${versions}.`,
    `Its history starts at revision ${Number(pruned_through) + 1}.`,
  ];
}

export function pruneCommand(terminal: Terminal): Command {
  const command = new Command('prune').description(
    "Deletes old changes and versions, and gives the embedded store's space back.",
  );
  return withJson(addFlags(command, PRUNE_SETTINGS)).action(async () => {
    const settings = {
      ...readSettings(RUNTIME_SETTINGS, command.opts(), terminal.environment),
      ...readStoreToChange(command.opts(), terminal.environment),
    };
    if ((settings.historyRetentionDays ?? settings.versionsKept) === undefined) {
      throw new Problem(
        'invalid_input',
        'Say what to keep, with --history-retention-days, --versions-kept or both.',
      );
    }
    const report = await pruneStore(await runtimeOptions(settings, createLogger('warn')));
    printResult(terminal, command, report, linesOf(report));
  });
}
