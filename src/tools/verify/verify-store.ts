import { newModelFromString } from 'casbin';
import { packagePath } from '../../core/package-path';
import { WORST_CASE } from '../../engine/conditions';
import { createPolicy } from '../../engine/create-policy';
import type { Engine, Question } from '../../engine/engine';
import { readText } from '../../policy/files/read-text';
import { readSnapshot } from '../../store/stock/read-snapshot';
import type { StoreLocation } from '../../store/store';
import { compareRules } from './compare-rules';
import type { Difference } from './difference';
import { Questions } from './questions';
import { sample } from './sample';
import { StockEnforcer } from './stock-enforcer';

export interface VerifyOptions {
  /** The text of a `model.conf`. */
  model: string;
  /** The time at which expiry is evaluated. */
  at: number;
  /** How long decisions are compared for, unless the questions run out first. */
  sampleMs: number;
}

export interface VerifyReport {
  store: string;
  revision: string;
  rules: number;
  /** How many were compared, and how many of those stock Casbin allowed. */
  decisions: { compared: number; allowed: number };
  differences: Difference[];
}

function differingDecision(question: Question, stockAllows: boolean): Difference {
  const [stock, ours] = stockAllows ? ['allows', 'deny'] : ['refuses', 'allow'];
  const message = `Stock Casbin on the rows ${stock} ${JSON.stringify(question)}, which we ${ours} by the history.`;
  return { kind: 'decision', message, question };
}

/** The first release's model has no `within`, and the engine reads it as today's. So must Casbin. */
async function modelInForce(model: string, { takesParents }: Engine): Promise<string> {
  const request = newModelFromString(model).model.get('r')?.get('r');
  const isUpgraded = takesParents && !request?.tokens.includes('r_within');
  return isUpgraded ? readText(packagePath('model.conf')) : model;
}

/**
 * Compares stock Casbin, loaded from the stored rows, with our engine, loaded by replaying the
 * history. Casbin cannot judge a condition, so our engine assumes the worst of each.
 */
export async function verifyStore(
  location: StoreLocation,
  { model, at, sampleMs }: VerifyOptions,
): Promise<VerifyReport> {
  const policy = await createPolicy({ model, clock: () => at });
  const snapshot = await readSnapshot(location, model);
  const differences = [...compareRules(snapshot)];

  policy.load(snapshot.history.rules.values());
  const stock = await StockEnforcer.of(snapshot, await modelInForce(model, policy.engine), at);
  const suspects = differences.flatMap(({ stored, recorded }) =>
    [stored ?? [], recorded ?? []].flat(),
  );
  const questions = new Questions(snapshot.rows.concat(suspects));

  const decisions = { compared: 0, allowed: 0 };
  const giveUpAt = performance.now() + sampleMs;
  for (const question of sample(questions, suspects, snapshot.rows)) {
    const allowed = stock.allows(question, giveUpAt);
    if (allowed === undefined) break;
    decisions.compared++;
    if (allowed) decisions.allowed++;
    if (allowed !== policy.engine.check({ ...question, assume: WORST_CASE }).allowed) {
      differences.push(differingDecision(question, allowed));
    }
  }
  const { description: store, revision, rows } = snapshot;
  return { store, revision: String(revision), rules: rows.length, decisions, differences };
}
