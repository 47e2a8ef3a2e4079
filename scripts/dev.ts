// Serves the demo from source. The server restarts and the console is rebuilt when a file changes.
import { spawn, type ChildProcess } from 'node:child_process';
import { packagePath } from '../src/core/package-path';

const serve = ['src/cli/main.ts', 'serve', '--demo', ...process.argv.slice(2)];
const start = (program: string, args: string[]): ChildProcess =>
  spawn(program, args, { cwd: packagePath(), stdio: ['pipe', 'inherit', 'inherit'] });
const watchers = [
  // esbuild stops watching when its standard input closes.
  start('npm', ['run', '-s', 'build:console', '--', '--watch']),
  start('tsx', ['watch', '--clear-screen=false', '--include', 'model.conf', ...serve]),
];

function stop(): void {
  for (const watcher of watchers) {
    watcher.stdin?.end();
    watcher.kill();
  }
}
for (const watcher of watchers) watcher.on('exit', stop);
process.on('SIGINT', stop).on('SIGTERM', stop);
