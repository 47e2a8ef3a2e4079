import { readFile } from 'node:fs/promises';
import { systemClock, type Clock } from '../core/clock';
import { silentLogger, type Logger } from '../core/logger';
import { packagePath } from '../core/package-path';
import { SideDraft, type PolicyState } from './draft';
import type { Engine, Policy } from './engine';
import { IndexedEngine } from './indexed/indexed-engine';
import { RuleMemory, type View } from './memory/rule-memory';
import { isStandardModel, openModel, requireModelTakes } from './model';
import { PlainEngine } from './plain-engine';

export interface PolicyOptions {
  /** The text of a `model.conf`; by default, the package's. */
  model?: string | undefined;
  clock?: Clock | undefined;
  logger?: Logger | undefined;
  /** Has the plain engine decide even where the index could, for comparing the two. */
  plain?: boolean | undefined;
}

/** An empty policy in memory. Throws a problem when the model cannot be used. */
export async function createPolicy(options: PolicyOptions = {}): Promise<Policy> {
  const { model, clock = systemClock, logger = silentLogger, plain = false } = options;
  const ruleEnforcer = await openModel(
    model ?? (await readFile(packagePath('model.conf'), 'utf8')),
  );
  if (!isStandardModel(ruleEnforcer)) {
    logger.warn(
      {},
      'The model has its own matcher or effect, so each check tries every rule and lists are off',
    );
  }
  const indexed = !plain && isStandardModel(ruleEnforcer);
  if (indexed) ruleEnforcer.skipPerRequestSetup();

  const memory = new RuleMemory();
  const state: PolicyState = { memory, inForce: 'left', hasDraft: false };
  const engineOf = (view: View): Engine =>
    new (indexed ? IndexedEngine : PlainEngine)(view, ruleEnforcer, clock);
  const assertNoDraft = (): void => {
    if (state.hasDraft) throw new Error('The previous draft has not been closed');
  };

  const engine = engineOf({ memory, side: () => state.inForce });
  return {
    engine,
    indexed,
    load(rules) {
      assertNoDraft();
      for (const rule of rules) {
        requireModelTakes(engine, rule);
        memory.mirror(state.inForce, memory.put(state.inForce, rule));
      }
    },
    draft() {
      assertNoDraft();
      return new SideDraft(state, engineOf);
    },
  };
}
