// Prints the coverage of the last `jest --coverage` run, a row for each folder of src/.
import { readFileSync } from 'node:fs';
import { relative, sep } from 'node:path';
import { packagePath } from '../src/core/package-path';

const MEASURES = ['lines', 'branches', 'functions'] as const;
type Counts = Record<(typeof MEASURES)[number], { total: number; covered: number }>;

const summary = readFileSync(packagePath('coverage', 'coverage-summary.json'), 'utf8');
const { total, ...files } = JSON.parse(summary) as Record<string, Counts> & { total: Counts };

const folders = new Map<string, Counts[]>();
for (const [file, counts] of Object.entries(files)) {
  const [folder = ''] = relative(packagePath('src'), file).split(sep);
  folders.set(folder, [...(folders.get(folder) ?? []), counts]);
}
folders.set('all', [total]);

function percentages(counts: Counts[]): string[] {
  return MEASURES.map((measure) => {
    const all = counts.reduce((sum, file) => sum + file[measure].total, 0);
    const covered = counts.reduce((sum, file) => sum + file[measure].covered, 0);
    return all === 0 ? '-' : `${((100 * covered) / all).toFixed(1)}%`;
  });
}

const row = (name: string, cells: readonly string[]): string =>
  name.padEnd(12) + cells.map((cell) => cell.padStart(11)).join('');
console.log(row('folder', MEASURES));
for (const [folder, counts] of folders) console.log(row(folder, percentages(counts)));
console.log('\nLine by line: coverage/index.html');
