import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { findPropertyTests } from '../../scripts/soak/properties';
import { temporaryFolders } from '../support/folders';

const newFolder = temporaryFolders();

test('the property tests are those that import the seed, directly or through other files', () => {
  const root = newFolder();
  const imports = {
    'support/seed.ts': [],
    'a/direct.test.ts': ['../support/seed'],
    'a/b/indirect.test.ts': ['./steps'],
    'a/b/steps.ts': ['../../support/seed'],
    'a/plain.test.ts': ['./seed', 'node:fs'],
    'a/seed.ts': ['./cycle'],
    'a/cycle.ts': ['./seed'],
  };
  for (const [name, paths] of Object.entries(imports)) {
    const file = join(root, 'test', name);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, paths.map((path) => `import {\n  x,\n} from '${path}';\n`).join(''));
  }
  expect(findPropertyTests(root)).toEqual(['test/a/b/indirect.test.ts', 'test/a/direct.test.ts']);
});
