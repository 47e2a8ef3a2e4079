import { readFile } from 'node:fs/promises';
import { getOrInsert } from '../../src/core/collections';
import { LIMITS } from '../../src/core/limits';
import { silentLogger } from '../../src/core/logger';
import { packagePath } from '../../src/core/package-path';
import type { Question } from '../../src/engine/engine';
import { casbinValues, SOURCE, type Rule } from '../../src/policy/rule';
import type { Change } from '../../src/store/change';
import { openStore } from '../../src/store/open-store';
import { readSnapshot } from '../../src/store/stock/read-snapshot';
import type { StoreSnapshot } from '../../src/store/stock/store-snapshot';
import type { StoreLocation } from '../../src/store/store';
import { Questions } from '../../src/tools/verify/questions';
import { sample } from '../../src/tools/verify/sample';
import { StockEnforcer } from '../../src/tools/verify/stock-enforcer';
import { verifyStore } from '../../src/tools/verify/verify-store';
import type { Instance } from './instance';
import { AUTHOR, ORG, type Attempt } from './workload';

export interface Audit {
  findings: string[];
  revision: number;
  rules: number;
  /** Changes that were made although their writer was never told so. */
  madeUnacknowledged: number;
  /** Asked of every instance and of the stock enforcer. */
  decisions: number;
}

const lineOf = (rule: Rule): string => casbinValues(rule).join(', ');

function mismatches(
  holder: string,
  expected: readonly string[],
  found: readonly string[],
): string[] {
  const [wanted, held] = [new Set(expected), new Set(found)];
  return [
    ...expected.filter((item) => !held.has(item)).map((item) => `${holder} lacks ${item}.`),
    ...found
      .filter((item) => !wanted.has(item))
      .map((item) => `${holder} should not hold ${item}.`),
  ];
}

/** Every acknowledged change is there, and each change is there wholly or not at all. */
export function auditChanges(
  attempts: readonly Attempt[],
  rules: readonly Rule[],
  assetIds: readonly string[],
): { findings: string[]; made: Attempt[] } {
  const stored = new Set(rules.map(lineOf));
  const made = attempts.filter((each) => each.acknowledged || stored.has(lineOf(each.marker)));
  const removed = new Set(made.flatMap(({ remove }) => remove.map(lineOf)));
  const added = made.flatMap(({ marker, add }) => [marker, ...add].map(lineOf));
  const kept = added.filter((line) => !removed.has(line));
  const created = made.filter(({ isAsset }) => isAsset).map(({ id }) => id);
  const findings = [
    ...mismatches('The store', kept, [...stored]),
    ...mismatches('The list of metrics', created, assetIds),
  ];
  return { findings, made };
}

/** Each change that was made has one record, at the revision that its writer was told. */
export function auditHistory(
  made: readonly Attempt[],
  history: readonly Pick<Change, 'revision' | 'added'>[],
): string[] {
  const revisionsOf = new Map<string, number[]>();
  for (const { revision, added } of history)
    for (const rule of added) getOrInsert(revisionsOf, lineOf(rule), () => []).push(revision);
  return made.flatMap(({ id, marker, revision }) => {
    const found = revisionsOf.get(lineOf(marker)) ?? [];
    if (found.length !== 1) return [`The history has ${found.length} records of ${id}.`];
    if (revision === undefined || revision === String(found[0])) return [];
    return [`${id} was acknowledged at revision ${revision}, and recorded at ${found.join()}.`];
  });
}

async function historyIn(location: StoreLocation): Promise<Change[]> {
  const store = await openStore(location, { logger: silentLogger });
  const history: Change[] = [];
  try {
    await store.snapshot(async (snapshot) => {
      for await (const batch of snapshot.changes()) history.push(...batch);
    });
  } finally {
    await store.close();
  }
  return history;
}

async function storedAssetIds(instance: Instance, attempts: readonly Attempt[]): Promise<string[]> {
  const ids: string[] = [];
  for (const { id } of attempts.filter(({ isAsset }) => isAsset)) {
    // A member is shown a stub of a metric that lacks its owner's rule.
    const path = `/v1/orgs/${ORG}/metrics/${id}`;
    if ((await instance.call(path, undefined, { 'x-act-as': AUTHOR })).status === 200) ids.push(id);
  }
  return ids;
}

async function rulesOn(instance: Instance, headers: Record<string, string>): Promise<Rule[]> {
  const rules: Rule[] = [];
  const query = new URLSearchParams({ page_size: String(LIMITS.largestPageSize) });
  for (;;) {
    const page = await instance.must<{ data: Rule[]; next_cursor: string | null }>(
      `/v1/rules?${query.toString()}`,
      undefined,
      headers,
    );
    rules.push(...page.data);
    if (page.next_cursor === null) return rules;
    query.set('cursor', page.next_cursor);
  }
}

async function stockAnswers(snapshot: StoreSnapshot, model: string, sampleMs: number) {
  const stock = await StockEnforcer.of(snapshot, model, Date.now());
  const answers = new Map<Question, boolean>();
  const giveUpAt = performance.now() + sampleMs;
  for (const question of sample(new Questions(snapshot.rows), [], snapshot.rows)) {
    const allowed = stock.allows(question, giveUpAt);
    if (allowed === undefined || answers.size === LIMITS.checksPerBatch) break;
    answers.set(question, allowed);
  }
  return answers;
}

/** For when the writers have stopped and every instance is up. */
export async function audit(
  mongodbUri: string,
  instances: readonly [Instance, ...Instance[]],
  attempts: readonly Attempt[],
  sampleMs: number,
): Promise<Audit> {
  const location = { dataDir: '', mongodbUri };
  const model = await readFile(packagePath('model.conf'), 'utf8');
  const snapshot = await readSnapshot(location, model);
  const current = { 'x-min-revision': String(snapshot.revision) };

  const findings: string[] = [];
  for (const instance of instances) {
    const held = (await rulesOn(instance, current)).map(lineOf);
    findings.push(...mismatches(`Instance ${instance.name}`, snapshot.rows.map(lineOf), held));
  }
  const written = snapshot.rows.filter(
    (rule) => rule.source !== SOURCE.builtin && !lineOf(rule).includes('role:'),
  );
  const changes = auditChanges(attempts, written, await storedAssetIds(instances[0], attempts));

  const answers = await stockAnswers(snapshot, model, sampleMs);
  for (const instance of instances) {
    const { results } = await instance.must<{ results: { allowed: boolean }[] }>(
      '/v1/check/batch',
      { checks: [...answers.keys()] },
      current,
    );
    [...answers].forEach(([question, allowed], index) => {
      if (results[index]?.allowed === allowed) return;
      findings.push(`Instance ${instance.name} and Casbin differ on ${JSON.stringify(question)}.`);
    });
  }

  const { differences } = await verifyStore(location, { model, at: Date.now(), sampleMs });
  return {
    findings: changes.findings.concat(
      auditHistory(changes.made, await historyIn(location)),
      findings,
      differences.map(({ message }) => message),
    ),
    revision: snapshot.revision,
    rules: snapshot.rows.length,
    madeUnacknowledged: changes.made.filter(({ acknowledged }) => !acknowledged).length,
    decisions: answers.size,
  };
}
