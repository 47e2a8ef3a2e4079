import { readFileSync } from 'node:fs';
import { packagePath } from '../../src/core/package-path';
import { createPolicy } from '../../src/engine/create-policy';
import { ask, policyOf, rule } from './rules';

const ours = readFileSync(packagePath('model.conf'), 'utf8');

async function opened(model, rules = []) {
  const warn = jest.fn();
  return { ...(await policyOf(rules, { model, logger: { warn } })), warn };
}

test('our model is indexed however it is spaced, with no warning', async () => {
  const model = ours.replace('p.dom == r.dom', 'p.dom==r.dom').replaceAll('\n', '\r\n');
  const { indexed, warn } = await opened(model);
  expect([indexed, warn.mock.calls]).toEqual([true, []]);
});

const format1 = ours
  .replace(', also, within', ', also')
  .replace(
    /^m = [^]*/m,
    'm = (p.dom == r.dom || p.dom == "*") && (p.type == r.type || p.type == "*") && (p.obj == r.obj || p.obj == "*" || (p.obj == "@own" && r.owner == r.sub)) && (p.act == "*" || g2(p.act, r.act)) && (g(r.sub, p.sub, r.dom) || r.also.includes(p.sub))',
  );
const inFolder = [
  'g3 doc d folder f acme',
  'p user:ana acme doc * read allow',
  'p user:ana acme folder f read deny',
];

test("format 1's model is read as today's", async () => {
  const { indexed, warn, engine } = await opened(format1, inFolder);
  expect([indexed, warn.mock.calls]).toEqual([true, []]);
  expect(engine.check(ask('ana read doc d')).reason).toBe('denied');
});

test.each([
  ['does not define', format1],
  ['does not read', format1.replace('owner, also', 'owner, also, within')],
])('another model that %s within works, but takes no parent', async (_, text) => {
  const model = text.replace('p.obj == r.obj', 'keyMatch(r.obj, p.obj)');
  const refusal = 'The doc "d" cannot be inside the folder "f"';
  await expect(opened(model, inFolder)).rejects.toThrow(refusal);

  const policy = await opened(model, inFolder.slice(1));
  expect(policy.engine.check(ask('ana read doc d')).allowed).toBe(true);
  expect(() =>
    policy.engine.check(ask('ana read doc d', { parent: { type: 'folder', id: 'f' } })),
  ).toThrow(refusal);
  await expect(policy.draft().stage({ added: [rule(inFolder[0])], removed: [] })).rejects.toThrow(
    refusal,
  );
});

test('another model that reads within takes parents', async () => {
  const { engine } = await opened(
    ours.replace('p.obj == r.obj', 'keyMatch(r.obj, p.obj)'),
    inFolder,
  );
  expect(engine.check(ask('ana read doc d')).reason).toBe('denied');
});

test('a space within quotes makes another matcher', async () => {
  expect((await opened(ours.replace('"@own"', '"@ own"'))).indexed).toBe(false);
});

test('another matcher is obeyed by the plain engine, with a warning', async () => {
  const model = ours.replace('p.obj == r.obj', 'keyMatch(r.obj, p.obj)');
  const { indexed, warn, engine } = await opened(model, ['p user:ana acme metric q* read allow']);
  expect([indexed, warn.mock.calls.length]).toEqual([false, 1]);
  expect(engine.check(ask('ana read metric q4')).allowed).toBe(true);
  expect(engine.check(ask('ana read metric p4')).allowed).toBe(false);
});

test('another effect is obeyed by the plain engine', async () => {
  const model = ours.replace(' && !some(where (p.eft == deny))', '');
  const rules = ['p user:ana acme metric m read allow', 'p user:ana acme metric * read deny'];
  const { engine } = await opened(model, rules);
  expect(engine.check(ask('ana read metric m')).allowed).toBe(true);
  expect(engine.check(ask('ana read metric n')).allowed).toBe(false);
});

test.each([
  ['no text', '', 'missing required sections'],
  ['prose', 'not a model', 'line 1'],
  ['another request', ours.replace(', owner, also', ''), 'must define "r = '],
  ['another policy', ours.replace('act, eft', 'act'), 'must define "p = '],
  ['no bundles', ours.replace('g2 = _, _', ''), 'must define "g2 = '],
  ['a third role', ours.replace('g2 = _, _', 'g2 = _, _\ng3 = _, _'), 'must not define g3'],
  ['an unknown effect', ours.replace(/^e = .*/m, 'e = most(allow)'), 'unsupported effect'],
  ['an open bracket', ours.replace('m = (', 'm = (('), 'cannot be evaluated'],
  ['a misspelt field', ours.replace('r.owner', 'r.onwer'), 'names r.onwer'],
  ['an unknown function', ours.replace('g2(p.act', 'within(p.act'), 'names within'],
  ['an unknown method', ours.replace('.includes(', '.holds('), 'cannot be evaluated'],
])('a model with %s is refused in one sentence', async (_, model, cause) => {
  const problem = await createPolicy({ model }).catch((error) => error);
  expect(problem.name).toBe('Problem');
  expect(problem.message).toMatch(/^The model cannot be used: [^\n]+$/);
  expect(problem.message).toContain(cause);
});
