import { readFileSync } from 'node:fs';
import { DefaultRoleManager } from 'casbin';
import fc from 'fast-check';
import { packagePath } from '../../src/core/package-path';
import { RuleEnforcer } from '../../src/engine/rule-enforcer';
import { seed } from '../support/seed';

const ours = readFileSync(packagePath('model.conf'), 'utf8');
const withMatcher = (matcher) => ours.replace(/^m = [^]*/m, `m = ${matcher}`);

const oneOf = fc.constantFrom;
const subject = oneOf('user:ana', 'user:ben', 'team:t', 'role:r', 'anyone');
const [org, type, id] = [oneOf('acme', 'globex'), oneOf('doc', 'folder'), oneOf('1', '01')];
const action = oneOf('read', 'transfer');
const orAny = (name) => fc.oneof(name, oneOf('*'));

const requests = fc.tuple(
  oneOf('user:ana', 'user:ben'),
  org,
  type,
  fc.oneof(id, oneOf('')),
  action,
  oneOf('', 'user:ana'),
  fc.subarray(['anyone', 'team:t']),
  fc.subarray(['folder\t1', 'folder\t*', '*\t01']),
);
const rows = fc.tuple(
  subject,
  orAny(org),
  orAny(type),
  fc.oneof(id, oneOf('*', '@own')),
  orAny(oneOf('read', 'transfer', 'owner')),
  oneOf('allow', 'allow', 'deny'),
);

async function roleManagers() {
  const [g, g2] = [new DefaultRoleManager(10), new DefaultRoleManager(10)];
  await g.addLink('user:ana', 'team:t', 'acme');
  await g.addLink('team:t', 'role:r', 'acme');
  await g.addLink('user:ben', 'role:r', 'globex');
  await g2.addLink('owner', 'transfer');
  return { g, g2 };
}

test.each([
  ['our model', ours],
  ['another matcher', withMatcher('p.obj != r.obj && (p.act == r.act || g2(r.act, p.act))')],
  ['another effect', ours.replace(/^e = .*/m, 'e = priority(p.eft) || deny')],
])('compiled, %s gives the verdict and the row that stock Casbin gives', async (_, model) => {
  const [stock, compiled] = [await RuleEnforcer.of(model), await RuleEnforcer.of(model)];
  compiled.skipPerRequestSetup();
  const roles = await roleManagers();
  const seen = { allow: 0, deny: 0, none: 0 };
  fc.assert(
    fc.property(requests, fc.array(rows, { maxLength: 8 }), (request, policy) => {
      const [allowed, row] = compiled.enforceOn(request, policy, roles);
      const [expected, expectedRow] = stock.enforceOn(request, policy, roles);
      seen[row.at(-1) ?? 'none']++;
      return allowed === expected && policy.indexOf(row) === policy.indexOf(expectedRow);
    }),
    { seed: seed(20_261_224), numRuns: 4000 },
  );
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(100);
});

test.each([
  'keyMatch(r.obj, p.obj)',
  'g(r.sub, p.sub)',
  'g(r.sub, p.sub, r.dom, r.dom)',
  'g2(p.act, r.act, r.dom)',
  'r.obj > p.obj',
  'r.obj == 1',
  '!(r.obj == p.obj)',
  'r.obj',
  'r.object == p.obj',
  'r.also == p.sub',
  'r.obj.includes(p.obj)',
  'r.also.indexOf(p.sub)',
  'r.also[includes](p.sub)',
  'r.also.includes(p.sub, p.obj)',
])('%s is refused, not compiled to something else', async (matcher) => {
  const ruleEnforcer = await RuleEnforcer.of(withMatcher(matcher));
  expect(() => ruleEnforcer.skipPerRequestSetup()).toThrow('cannot be compiled');
});
