import { auditChanges, auditHistory } from '../../scripts/soak/audit';
import { soak } from '../../scripts/soak/scenario';
import { describeWithMongo } from '../support/mongo';
import { rule } from '../support/rules';

describe('the audit of changes', () => {
  const [first, second, granted] = ['first', 'second', 'granted'].map((id) =>
    rule(`p, user:ana, acme, metric, ${id}, read, allow`),
  );
  const attempts = [
    { id: 'first', acknowledged: true, isAsset: false, marker: first, add: [granted], remove: [] },
    {
      id: 'second',
      acknowledged: false,
      isAsset: true,
      marker: second,
      add: [],
      remove: [granted],
    },
  ];

  test.each([
    ['an unacknowledged change that was not made', [first, granted], []],
    ['an unacknowledged change that was made', [first, second], ['second']],
  ])('accepts %s', (_, rules, assets) => {
    expect(auditChanges(attempts, rules, assets).findings).toEqual([]);
  });

  test.each([
    ['an acknowledged change that is lost', [], []],
    ['a change without its removal', [first, second, granted], ['second']],
    ['a removal without its change', [first], []],
    ['a rule without its asset', [first, second], []],
    ['an asset without its rule', [first, granted], ['second']],
  ])('finds %s', (_, rules, assets) => {
    expect(auditChanges(attempts, rules, assets).findings).not.toEqual([]);
  });

  test.each([
    ['accepts one record, at the acknowledged revision', [5], 0],
    ['finds a change without a record', [], 1],
    ['finds a change that was made twice', [5, 6], 1],
    ['finds a change that was acknowledged at another revision', [6], 1],
  ])('%s', (_, revisions, findings) => {
    const history = revisions.map((revision) => ({ revision, added: [first] }));
    expect(auditHistory([{ ...attempts[0], revision: '5' }], history)).toHaveLength(findings);
  });
});

describeWithMongo('three instances on three members', () => {
  test("lose nothing through a kill, a step-down and a primary's death", async () => {
    const report = await soak({ durationMs: 0, calmMs: 0, sampleMs: 1_000, log: () => undefined });
    expect(report.findings).toEqual([]);
    expect(report.faults).toHaveLength(3);
    expect(report.counts.revocationsChecked).toBeGreaterThan(0);
    expect(report.decisions).toBeGreaterThan(0);
  }, 240_000);
});
