import { Helper, newModelFromString } from 'casbin';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { packagePath } from '../../../src/core/package-path';
import { decodeText } from '../../../src/policy/files/decode';
import { readCsv } from '../../../src/policy/files/read-csv';
import { csvLine, fitsStockCasbin, sortRules } from '../../../src/policy/files/write-csv';
import { casbinValues } from '../../../src/policy/rule';
import { validateRule } from '../../../src/policy/validate-rule';
import { seed } from '../../support/seed';

const MODEL = readFileSync(packagePath('model.conf'), 'utf8');
const SEEDED = { seed: seed(20300131), numRuns: 3000 };
const PIECES = [
  ...'=+-@\'"",,;|#() `\\a1é収😀“\u200b\u2028\ufffd',
  'NULL',
  '\\N',
  '//',
  '@own',
  'p',
  ',2030-01-31',
];

const name = fc
  .array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 5 })
  .map((pieces) => pieces.join(''));
const named = (prefix) => name.map((text) => `${prefix}:${text}`);
const expires_at = fc.constantFrom(undefined, '2030-01-31T09:00:00.000Z');
const rules = fc
  .oneof(
    fc.record({
      kind: fc.constant('permission'),
      subject: named('user'),
      org: name,
      type: name,
      id: name,
      action: name,
      effect: fc.constantFrom('allow', 'deny'),
      expires_at,
    }),
    fc.record({
      kind: fc.constant('membership'),
      subject: named('user'),
      group: named('team'),
      org: name,
      expires_at,
    }),
    fc.record({ kind: fc.constant('bundle'), name, includes: name }),
    fc.record({
      kind: fc.constant('parent'),
      type: name,
      id: name,
      parent_type: name,
      parent_id: name,
      org: name,
    }),
  )
  .filter((rule) => validateRule(rule) === undefined);

const allow = (id) => ({
  kind: 'permission',
  subject: 'members',
  org: 'acme',
  type: 'note',
  id,
  action: 'read',
  effect: 'allow',
});

test('what is written reads back as the same rule', () => {
  fc.assert(
    fc.property(rules, (rule) => {
      const text = decodeText(Buffer.from(csvLine(rule)));
      expect(readCsv(text)).toEqual({ rules: [{ rule, line: 1 }], errors: [] });
    }),
    SEEDED,
  );
});

test('stock Casbin loads the same values, wherever it can express them', () => {
  const model = newModelFromString(MODEL);
  model.addDef('g', 'g3', '_, _, _, _, _');
  fc.assert(
    fc.property(rules.filter(fitsStockCasbin), (rule) => {
      const [policyType, ...values] = casbinValues(rule);
      Helper.loadPolicyLine(csvLine(rule), model);
      const loaded = model.model.get(policyType[0]).get(policyType).policy.pop();
      expect(loaded.slice(0, values.length)).toEqual(values);
    }),
    SEEDED,
  );
  expect(['f(x)', 'f(x', 'a""b'].map((id) => fitsStockCasbin(allow(id)))).toEqual([
    true,
    false,
    false,
  ]);
});

test('no cell starts as a formula does, for a reader that keeps spaces as a spreadsheet does', () => {
  fc.assert(
    fc.property(rules, (rule) => {
      const [cells] = parse(csvLine(rule), { relax_quotes: true });
      expect(cells.filter((cell) => /^[=+\-@]/.test(cell))).toEqual([]);
    }),
    SEEDED,
  );
});

test.each([
  ['@own', ', @own'],
  ['a, b', ', "a, b"'],
  ['=1+1', '," =1+1"'],
  ["'=1+1", ", '=1+1"],
  ['a,=1+1', ',"a,=1+1"'],
])('the id %s is written as %s', (id, cell) => {
  expect(csvLine(allow(id))).toBe(`p, members, acme, note${cell}, read, allow`);
});

test('rules sort by kind and then by value, into a new list', () => {
  const member = { kind: 'membership', subject: 'user:a', group: 'team:b', org: 'acme' };
  const bundle = { kind: 'bundle', name: 'a', includes: 'b' };
  const given = Object.freeze([bundle, allow('a'), member, allow('B')]);
  expect(sortRules(given)).toEqual([allow('B'), allow('a'), member, bundle]);
});
