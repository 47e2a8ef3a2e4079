import fc from 'fast-check';
import { visitAccessChanges } from '../../src/engine/difference/access-changes';
import { everyQuestion, NOW, randomChange, stagedChange } from '../support/random-policy';
import { seed } from '../support/seed';

const FIELDS = ['user', 'org', 'type', 'id', 'action'];

function covers(access, question): boolean {
  if ((access.if_owner || access.id === '@own') && !question.owner) return false;
  if (access.except?.includes(question.id)) return false;
  return FIELDS.every((field) => [question[field], '*', '@own'].includes(access[field]));
}

test('the difference in access agrees with checks before and after', async () => {
  let changes = 0;
  const holds = async (change) => {
    const { before, after, delta } = await stagedChange(change);
    const listed = { gained: [], lost: [] };
    await visitAccessChanges(
      { before, after, delta, at: NOW, limit: Infinity },
      (direction, access) => listed[direction].push(access),
    );
    const shiftOf = (question) => {
      const [was, is] = [before, after].map((engine) => engine.check(question).allowed);
      return was === is ? undefined : is ? 'gained' : 'lost';
    };

    for (const question of everyQuestion()) {
      const shift = shiftOf(question);
      if (!shift) continue;
      changes++;
      if (!listed[shift].some((access) => covers(access, question)))
        throw new Error(`Not listed: ${JSON.stringify(question)}`);
    }
    for (const [direction, entries] of Object.entries(listed)) {
      expect(new Set(entries.map((access) => JSON.stringify(access))).size).toBe(entries.length);
      for (const access of entries) {
        const owner = access.if_owner || access.id === '@own' ? access.user : undefined;
        const named = Object.fromEntries(
          FIELDS.map((field) => [field, access[field].replace(/^(\*|@own)$/, 'unused')]),
        );
        // Where only the id is open, it must hold for every id that is not excepted.
        const ids =
          named.id === 'unused' && named.type !== 'unused' && named.action !== 'unused'
            ? ['unused', '1', '2']
            : [named.id];
        for (const id of ids) {
          const holdsHere = shiftOf({ ...named, id, owner: owner && named.user }) === direction;
          expect([access, id, holdsHere]).toEqual([access, id, !access.except?.includes(id)]);
        }
      }
    }
  };
  await fc.assert(fc.asyncProperty(randomChange, holds), { seed: seed(6), numRuns: 200 });
  expect(changes).toBeGreaterThan(1000);
});
