import { newEnforcer } from 'casbin';
import type { ValidationError } from '../../core/errors';
import { quoted } from '../../core/text';
import { createEngine } from '../../engine/create-engine';
import { SEPARATOR, type Rule } from '../../policy/rule';
import { Findings } from '../findings';
import type { Naming } from './naming';
import type { OldPolicy } from './old-policy';
import { aimedQuestions, everyQuestion, namesIn } from './questions';

/** Stock Casbin tries every rule for each question. This many tries take it a few seconds. */
const EXHAUSTIVE_TRIES = 2_000_000;
/** What a question costs besides, counted in tries. */
const TRIES_PER_QUESTION = 20;
const SAMPLE_MS = 10_000;
const DISAGREEMENTS_SHOWN = 20;

export interface Comparison {
  questions: number;
  allowed: number;
  /** Whether they were all the questions that the old rules can tell apart. */
  exhaustive: boolean;
}

/** Asks stock Casbin and our engine the same questions. Throws `Findings` where they disagree. */
export async function compare(
  policy: OldPolicy,
  naming: Naming,
  rules: readonly Rule[],
  sampleMs = SAMPLE_MS,
): Promise<Comparison> {
  const { model, permissions } = policy;
  const enforcer = await newEnforcer(model.casbin);
  if (model.hasRoles) await enforcer.buildRoleLinks();
  const engine = await createEngine({ rules });

  const names = namesIn(policy, naming);
  const possible = Object.values(names).reduce((product, { length }) => product * length, 1);
  const exhaustive = possible * (permissions.length + TRIES_PER_QUESTION) <= EXHAUSTIVE_TRIES;
  const stopAt = exhaustive ? Infinity : performance.now() + sampleMs;
  const asked = new Set<string>();
  const disagreements: ValidationError[] = [];
  let allowed = 0;

  for (const question of exhaustive ? everyQuestion(names) : aimedQuestions(policy, names)) {
    if (!naming.options.roleUsers && naming.roles.has(question.subject)) continue;
    const request = model.request.map((field) => question[field]);
    if (asked.size === asked.add(request.join(SEPARATOR)).size) continue;
    const before = enforcer.enforceSync(...request);
    if (before) allowed++;
    if (before !== engine.check(naming.question(question)).allowed) {
      const [old, ours] = before ? ['allows', 'deny'] : ['denies', 'allow'];
      disagreements.push({
        path: `enforce(${request.map(quoted).join(', ')})`,
        message: `the old enforcer ${old} this, but the converted rules would ${ours} it`,
      });
    }
    if (disagreements.length === DISAGREEMENTS_SHOWN || performance.now() > stopAt) break;
  }
  if (disagreements.length > 0) throw new Findings(disagreements);
  return { questions: asked.size, allowed, exhaustive };
}
