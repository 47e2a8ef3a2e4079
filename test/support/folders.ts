import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Call in a describe block. Gives paths of folders yet to be made, all removed after the block. */
export function temporaryFolders(): () => string {
  let root: string | undefined;
  afterAll(() => root && rmSync(root, { recursive: true, force: true }));
  return () => join((root ??= mkdtempSync(join(tmpdir(), 'hasaccess-'))), randomUUID());
}
