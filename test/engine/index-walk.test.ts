import { Tree } from '../../src/engine/memory/tree';
import { ask, policyOf } from './rules';

test('a visit finds what is under `*` as that grows, shrinks and goes', () => {
  const tree = new Tree([({ org }) => org, ({ id }) => id]);
  const items = (org) => Array.from({ length: 12 }, (_, index) => ({ org, id: String(index) }));
  const underAny = () => {
    const found = [];
    tree.visit([['*']], (item) => found.push(item));
    return found;
  };
  for (const item of items('acme')) tree.add(item);
  for (const size of [3, 12]) {
    const wide = items('*').slice(0, size);
    wide.forEach((item, index) => {
      tree.add(item);
      expect(underAny()).toEqual(wide.slice(0, index + 1));
    });
    wide.forEach((item, index) => {
      tree.remove(item);
      expect(underAny()).toEqual(wide.slice(index + 1));
    });
  }
});

test.each([1, 20])('a user in %i teams has their rules and no others', async (count) => {
  const { engine } = await policyOf([
    ...Array.from({ length: count }, (_, index) => `g user:ana team:t${index} acme`),
    'p team:t0 acme doc a read allow',
    'p team:other acme doc b read allow',
    'p members acme doc b read allow',
    'p team:other acme doc c read allow',
  ]);
  const reasons = ['a', 'b', 'c'].map((id) => engine.check(ask(`ana read doc ${id}`)).reason);
  expect(reasons).toEqual(['granted', 'granted', 'no_rule']);
});
