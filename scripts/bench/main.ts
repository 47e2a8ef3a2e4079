import { execSync } from 'node:child_process';
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { cpus } from 'node:os';
import { join, parse } from 'node:path';
import { parseArgs } from 'node:util';
import { messageOf } from '../../src/core/errors';
import { packagePath } from '../../src/core/package-path';
import { compile } from './built';
import { chartOf } from './chart';
import { figure } from './measure';
import { Scratch } from './scratch';
import type { Findings, Suite, Target } from './suite';

const SUITES = join(__dirname, 'suites');
/** The suite that the chart is drawn from. */
const CHARTED = 'peers';
const load = createRequire(__filename);

function isMet({ value, bound, limit }: Target): boolean {
  return bound === 'at least' ? value >= limit : value <= limit;
}

function print(suite: string, { setting, timings, targets, figures = [] }: Findings): void {
  console.log(`\n${suite}: ${setting}`);
  const width = Math.max(...timings.map(({ name }) => name.length));
  for (const { name, median, fastest, slowest } of timings) {
    const spread = `${figure(fastest)} to ${figure(slowest)}`;
    console.log(`  ${name.padEnd(width)}  ${figure(median).padStart(8)} µs  (${spread})`);
  }
  for (const { measure, value, unit } of figures) {
    console.log(`  ${measure}: ${figure(value)}${unit}`);
  }
  for (const target of targets) {
    const { measure, value, unit, bound, limit } = target;
    const aim = `${bound} ${figure(limit)}${unit}`;
    console.log(
      `  ${measure}: ${figure(value)}${unit} (${aim}: ${isMet(target) ? 'met' : 'MISSED'})`,
    );
  }
}

function installPeers(): void {
  const { dependencies } = load('./package.json') as { dependencies: Record<string, string> };
  const areInstalled = Object.entries(dependencies).every(([name, version]) => {
    const manifest = join(__dirname, 'node_modules', name, 'package.json');
    return existsSync(manifest) && (load(manifest) as { version: string }).version === version;
  });
  if (areInstalled) return;
  console.log('Installing the peers under scripts/bench.');
  // `npm ci` refuses a lock file that lacks Cerbos's binaries for other platforms, as this one does.
  execSync('npm install --no-save --no-audit --no-fund', { cwd: __dirname, stdio: 'inherit' });
}

/** Runs the named suites, or all, on a fresh build. Says whether every target was met. */
async function bench(args: string[]): Promise<boolean> {
  const options = { chart: { type: 'boolean' }, json: { type: 'string' } } as const;
  const { values, positionals: names } = parseArgs({ args, options, allowPositionals: true });
  const known = readdirSync(SUITES).map((file) => parse(file).name);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new Error(`There is no suite "${unknown}"; the suites are ${known.join(', ')}`);
  }
  if (values.chart && names.length > 0 && !names.includes(CHARTED)) {
    throw new Error(`--chart draws the suite "${CHARTED}", so name that one too`);
  }
  installPeers();
  compile(packagePath());

  const machine = `Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model ?? 'unknown CPU'}`;
  const suites: Record<string, Findings> = {};
  // Saved before the first suite and after each: a bad path fails early, and a failure loses little.
  const save = (): void => {
    if (values.json === undefined) return;
    writeFileSync(values.json, `${JSON.stringify({ machine, suites }, undefined, 2)}\n`);
  };
  save();
  console.log(machine);
  console.log('Medians of alternating rounds, with the fastest and the slowest.');
  for (const name of names.length > 0 ? names : known) {
    const { run } = load(join(SUITES, name)) as { run: Suite };
    const scratch = new Scratch();
    const findings = await run(scratch).finally(() => scratch.end());
    print(name, findings);
    suites[name] = findings;
    save();
    if (values.chart && name === CHARTED) {
      const title = 'Decisions a second at 10,000 rules, in one process';
      const note = `${machine}. Finding the rules to hand CASL and Cedar is not timed.`;
      writeFileSync(packagePath('docs', 'performance.svg'), chartOf(title, note, findings.timings));
    }
  }
  return Object.values(suites).every(({ targets }) => targets.every(isMet));
}

bench(process.argv.slice(2)).then(
  (allMet) => (process.exitCode = allMet ? 0 : 1),
  (error: unknown) => {
    console.error(messageOf(error));
    process.exitCode = 2;
  },
);
