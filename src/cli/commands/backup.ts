import { Command } from 'commander';
import { systemClock } from '../../core/clock';
import { backUp } from '../../store/backup/back-up';
import { openExistingStore } from '../../store/open-store';
import { printBackupResult } from '../backup-result';
import { createLogger } from '../create-logger';
import { withJson } from '../output';
import { STORE_SETTINGS } from '../runtime-settings';
import { addFlags, readSettings } from '../settings';
import type { Terminal } from '../terminal';

export function backupCommand(terminal: Terminal): Command {
  const command = new Command('backup')
    .description('Writes the whole store to one file, while servers go on using it.')
    .argument('<file>', 'The file to write: JSON lines in gzip.')
    .option('--force', 'Replace an earlier backup of that name.');
  return withJson(addFlags(command, STORE_SETTINGS)).action(async (file: string) => {
    const location = readSettings(STORE_SETTINGS, command.opts(), terminal.environment);
    const replace = command.opts<{ force?: true }>().force ?? false;
    const store = await openExistingStore(location, { logger: createLogger('warn') });
    const summary = await backUp(store, file, { replace, clock: systemClock }).finally(() =>
      store.close(),
    );
    const headline = `Backed up the store (${store.description}) to ${file}.`;
    printBackupResult(terminal, command, headline, { file, store: store.description, ...summary });
  });
}
