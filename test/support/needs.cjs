// What a test file needs in order to run, read from the support files that it imports.
const { existsSync, readdirSync, readFileSync } = require('node:fs');
const { dirname, join } = require('node:path');

const TESTS = join(__dirname, '..');
const support = (...names) => names.map((name) => join(__dirname, `${name}.ts`));
const MONGODB = support('mongo');
/** Each of these starts a database, a server with its database, or a browser. */
const HEAVY = support('mongo', 'postgres', 'server', 'process', 'browser');

/** The file and all the test code that it imports, directly or not. */
function imported(file, found = new Set()) {
  if (found.has(file) || !file.startsWith(TESTS) || !existsSync(file)) return found;
  found.add(file);
  for (const [, path] of readFileSync(file, 'utf8').matchAll(/ from '(\.[^']*)'/g)) {
    imported(join(dirname(file), `${path}.ts`), found);
  }
  return found;
}

function importsAny(file, modules) {
  const found = imported(file);
  return modules.some((module) => found.has(module));
}

module.exports = {
  testFiles: () =>
    readdirSync(TESTS, { recursive: true })
      .filter((name) => name.endsWith('.test.ts'))
      .map((name) => join(TESTS, name)),
  needsMongoDb: (file) => importsAny(file, MONGODB),
  isQuick: (file) => !importsAny(file, HEAVY),
};
