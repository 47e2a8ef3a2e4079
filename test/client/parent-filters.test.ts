import fc from 'fast-check';
import { listFilter } from '../../src/decisions/lists/list-filter';
import { OBJECTS, PARENTS, randomTrees, treePolicy } from '../support/random-trees';
import { seed } from '../support/seed';
import { describeEachDatabase, filterOf } from './databases';

const org = 'o';
const FIELDS = { owner: 'owner', parent: 'parent' };
const TEXT = { id: 'text', owner: 'text', parent: 'text' };
const indexesOf = (rows, passes) => rows.flatMap((row, n) => (passes(row) ? [n] : []));

/** Each object of a type, and one that no rule names, with every owner and every parent or none. */
function rowsOf(type, parentType) {
  const idsOf = (objects, of) => objects.filter((each) => each.type === of).map(({ id }) => id);
  return [...idsOf(OBJECTS, type), 'unstored'].flatMap((id) =>
    [null, 'unstored', ...idsOf(PARENTS, parentType)].flatMap((parent) =>
      ['a', null].map((owner) => ({ id, owner, parent })),
    ),
  );
}

describeEachDatabase((fill) => {
  test('a null or missing parent is in no folder, for allows and denies alike', async () => {
    const rows = ['1', '2'].flatMap((id) =>
      ['f', 'g', null, undefined].flatMap((parent) =>
        ['7', null].map((owner) => ({ id, owner, parent })),
      ),
    );
    const select = await fill(rows);
    const sides = [
      { parent_ids: [] },
      { all: true },
      { any_parent: true },
      { parent_ids: ['f'] },
      { parent_ids: ['g', "'f'"], ids: ['1'] },
      { parent_ids: ['f'], own: true },
    ];
    const selects = (side, { id, owner, parent }) =>
      side.all ||
      side.ids?.includes(id) ||
      (side.own && owner === '7') ||
      (parent && (side.any_parent || side.parent_ids?.includes(parent)));
    for (const allow of sides) {
      for (const deny of sides) {
        const expected = indexesOf(rows, (row) => selects(allow, row) && !selects(deny, row));
        for (const types of [undefined, TEXT])
          expect(await select(filterOf(allow, deny), { ...FIELDS, types })).toEqual(expected);
      }
    }
  });

  test.each([
    ['doc', 'folder'],
    ['folder', 'folder'],
    ['doc', 'project'],
  ])(
    'on random trees, a filter passes the %s rows in a %s that checks allow',
    async (type, parentType) => {
      const rows = rowsOf(type, parentType);
      const select = await fill(rows);
      const seen = { allowedByColumn: 0, deniedByColumn: 0 };

      const agrees = async (rules, user, action, types) => {
        const { engine } = await treePolicy(rules);
        const question = { user, org, type, action };
        const allows = ({ id, owner }, parentId) => {
          const parent = parentId === null ? undefined : { type: parentType, id: parentId };
          return engine.check({ ...question, id, owner: owner ?? undefined, parent }).allowed;
        };
        const passing = async (parent_type) => {
          const filter = await listFilter.run({ engine, caller: {} }, { ...question, parent_type });
          return select(filter, { ...FIELDS, types });
        };
        expect(await passing(undefined)).toEqual(indexesOf(rows, (row) => allows(row, null)));

        const passed = new Set(await passing(parentType));
        for (const [n, row] of rows.entries()) {
          const stored = engine.hierarchy
            .linksOf(org, { type, id: row.id })
            .filter((link) => link.parent_type === parentType)
            .map((link) => link.parent_id);
          const allowed = allows(row, row.parent);
          // A row whose column holds none of its stored parents may be left out, but never let in.
          const isInStep = stored.length === 0 || stored.includes(row.parent);
          if (passed.has(n) !== allowed && (isInStep || !allowed))
            throw new Error(`A check ${allowed ? 'allows' : 'denies'} ${JSON.stringify(row)}`);
          if (allowed !== allows(row, null)) seen[allowed ? 'allowedByColumn' : 'deniedByColumn']++;
        }
      };
      const property = fc.asyncProperty(
        randomTrees,
        fc.constantFrom('a', 'a', 'b', undefined),
        fc.constantFrom('read', 'read', 'update', 'transfer'),
        fc.constantFrom(undefined, TEXT),
        agrees,
      );
      await fc.assert(property, { seed: seed(23), numRuns: 150, endOnFailure: true });
      expect(Math.min(seen.allowedByColumn, seen.deniedByColumn)).toBeGreaterThan(0);
    },
  );
});
