import fc from 'fast-check';
import { conflictsAmong } from '../../src/policy/conflicts';
import { rule, times } from '../engine/rules';
import { seed } from '../support/seed';

const link = (from, to) => rule(`g team:${from} team:${to} acme`);
const chain = (links) => times(links, (i) => link(i, i + 1));
const blamed = (rules) => conflictsAmong(rules).map((clash) => rules.indexOf(clash.rule));

test('each cycle is blamed once, on the rule that closes it', () => {
  const first = [link('a', 'b'), link('c', 'a'), link('b', 'c'), link('c', 'd')];
  expect(blamed([...first, link('x', 'y'), link('y', 'x'), link('z', 'z')])).toEqual([2, 5, 6]);
  expect(blamed([rule('g2 a b'), rule('g2 b a')])).toEqual([1]);
});

test('two ways to one group are no cycle, nor are links in different orgs', () => {
  const diamond = [link('a', 'b'), link('a', 'c'), link('b', 'd'), link('c', 'd')];
  expect(blamed([...diamond, rule('g team:d team:a globex')])).toEqual([]);
});

test('ten links are accepted, and the eleventh is blamed', () => {
  expect(blamed(chain(10))).toEqual([]);
  expect(blamed(chain(11))).toEqual([10]);
  expect(blamed(chain(11).reverse())).toEqual([10]);
  expect(blamed(times(10, (i) => rule(`g2 b${i} b${i + 1}`)))).toEqual([]);
  expect(blamed(times(11, (i) => rule(`g2 b${i} b${i + 1}`)))).toEqual([10]);
});

test('a short cut does not excuse a long chain', () => {
  expect(blamed([...chain(11), link(0, 11)])).toEqual([10]);
});

test('of a deny and a bundle with one name, the later is blamed', () => {
  const [deny, bundle] = [rule('p anyone acme metric m edit deny'), rule('g2 edit update')];
  expect(blamed([deny, bundle])).toEqual([1]);
  expect(blamed([bundle, deny])).toEqual([1]);
  expect(blamed([bundle, { ...deny, action: 'update' }, { ...deny, effect: 'allow' }])).toEqual([]);
});

test('very long and very tangled graphs are judged like any other', () => {
  expect(blamed(chain(20_000))).toEqual([19_999]);
  expect(blamed([...chain(20_000), link(20_000, 0)])).toEqual([20_000]);
  const layers = times(10, (layer) =>
    times(400, (i) => link(`${layer}-${i % 20}`, `${layer + 1}-${Math.floor(i / 20)}`)),
  );
  expect(blamed(layers.flat())).toEqual([]);
});

test('a graph is refused exactly when some walk along it takes eleven links', () => {
  const edge = fc.tuple(fc.nat(13), fc.integer({ min: -2, max: 3 }));
  const property = fc.property(
    fc.subarray(
      times(13, (i) => [i, 1]),
      { minLength: 9 },
    ),
    fc.array(edge, { maxLength: 3 }),
    (spine, extra) => {
      const edges = [...extra, ...spine].map(([from, step]) => [from, from + step]);
      let ends = edges.map(([from]) => from);
      for (let links = 0; links < 11; links++) {
        ends = edges.filter(([from]) => ends.includes(from)).map(([, to]) => to);
      }
      expect(blamed(edges.map(([from, to]) => link(from, to))).length > 0).toBe(ends.length > 0);
    },
  );
  fc.assert(property, { seed: seed(11), numRuns: 500 });
});
