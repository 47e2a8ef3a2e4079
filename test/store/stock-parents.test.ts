import { FileAdapter, newEnforcer, newModelFromString } from 'casbin';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { linesIn, loadThroughAdapter } from '../../src/store/stock/adapter';
import { RELEASED_MODEL } from '../fixtures/formats/models';
import { describeWithMongo, freshMongoUri } from '../support/mongo';
import { policyFolders } from '../support/policy-folder';
import { ROOT } from '../support/process';
import { rules } from '../support/rules';
import { closingStores, write } from './fixtures';

// What docs/from-casbin.md says that a stock enforcer does with parent rules.

const MODEL = readFileSync(join(ROOT, 'model.conf'), 'utf8');
const LINKS = ['g3, doc, d, folder, low, acme', 'g3, folder, low, folder, top, acme'];
const PERMISSIONS = [
  'p, anyone, acme, doc, *, read, allow',
  'p, anyone, acme, folder, top, read, deny',
];
const REQUEST = ['user:ben', 'acme', 'doc', 'd', 'read', '', ['anyone']];

const folderWith = policyFolders();

function enforcerOf(model: string) {
  const folder = folderWith({ 'p.csv': [...LINKS, ...PERMISSIONS].join('\n') });
  const adapter = new FileAdapter(join(folder, 'p.csv'), {
    readFileSync,
    writeFileSync: () => undefined,
  });
  return newEnforcer(newModelFromString(model), adapter);
}

test("an inherited deny holds with the manual's `within`, and only with it", async () => {
  const page = readFileSync(join(ROOT, 'docs', 'from-casbin.md'), 'utf8');
  const within = runInNewContext(`${page.split('```js\n')[1].split('```')[0]}; within`);
  const links = LINKS.map((line) => line.split(', ').slice(1));
  const enforcer = await enforcerOf(MODEL);
  expect(await enforcer.enforce(...REQUEST, within(links, 'acme', 'doc', 'd'))).toBe(false);
  expect(await enforcer.enforce(...REQUEST, [])).toBe(true);
  await expect(enforcer.enforce(...REQUEST)).rejects.toThrow();
  expect(await (await enforcerOf(RELEASED_MODEL)).enforce(...REQUEST)).toBe(true);
});

test('a model that defines g3 cannot load parent rules', async () => {
  const model = MODEL.replace('g2 = _, _', 'g2 = _, _\ng3 = _, _, _, _, _');
  await expect(enforcerOf(model)).rejects.toThrow(/domain/);
});

describeWithMongo('the MongoDB adapter', () => {
  const open = closingStores();

  test('skips parent rules under either model', async () => {
    const uri = freshMongoUri();
    const added = rules(...LINKS, ...PERMISSIONS).map((rule) => ({ ...rule, source: 'api' }));
    await write(await open({ dataDir: 'unused', mongodbUri: uri }), { added });
    for (const model of [MODEL, RELEASED_MODEL].map((text) => newModelFromString(text))) {
      await loadThroughAdapter(
        { uri, database: new URL(uri).pathname.slice(1), collection: 'casbin' },
        model,
      );
      expect(
        linesIn(model)
          .map((line) => line.join(', '))
          .sort(),
      ).toEqual(PERMISSIONS);
    }
  });
});
