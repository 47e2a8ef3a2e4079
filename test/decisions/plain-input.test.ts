import fc from 'fast-check';
import { check } from '../../src/decisions/check';
import { checkBatch } from '../../src/decisions/check-batch';
import { seed } from '../support/seed';

const names = { user: 'ana', org: 'acme', action: 'read', type: 'metric' };
const field = fc.constantFrom(
  ...[
    'user',
    'org',
    'action',
    'type',
    'id',
    'owner',
    'explain',
    'checks',
    'ignorePublicGrants',
    '__proto__',
  ],
);
const value = fc.constantFrom<unknown>('a', '収益', '*', '@own', '', ' a', 7, true, null, [], {});
const varied = fc
  .array(fc.tuple(field, value), { maxLength: 2 })
  .map((edits) => Object.fromEntries([...Object.entries(names), ...edits]));
const batches = fc
  .tuple(varied, fc.array(fc.oneof(varied, value), { maxLength: 2 }))
  .map(([defaults, checks]) => ({ checks, ...defaults }));

test.each([
  ['a check', check, varied],
  ['a batch', checkBatch, batches],
])(
  'the shortcut for %s takes only what the schema takes, and reads it alike',
  (_, operation, inputs) => {
    if (operation.mode !== 'memory') throw new Error('It is not instant');
    const taken = fc
      .sample<Record<string, unknown>>(inputs, { seed: seed(1), numRuns: 3000 })
      .filter((input) => {
        const plain = operation.plainInput?.(input);
        if (plain) expect(plain).toEqual(operation.input.parse(input));
        return plain;
      });
    expect(taken.length).toBeGreaterThan(100);
    expect(taken.length).toBeLessThan(2000);
  },
);
