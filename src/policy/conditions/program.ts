import type { CelInput, CelResult, CelValue } from '@bufbuild/cel';
import { messageOf } from '../../core/errors';
import { LIMITS } from '../../core/limits';
import { bindingsOf, type Facts } from './bindings';
import { cel } from './cel';
import { STEPS_PER_NODE, withMeter } from './meter';
import { type Expr, nodesOf, type Path, type Read, readsOf } from './syntax';

/** The library's messages may quote a whole attribute. */
const LONGEST_ERROR = 200;

export type Result = { steps: number } & ({ value: CelValue } | { error: string });

/** An expression that is ready to run: a whole condition, or a part of one. */
export class Program {
  readonly reads: readonly Read[];
  private readonly paths: readonly Path[];
  private readonly size: number;
  private compiled: ((bindings: Record<string, CelInput>) => CelResult) | undefined;

  constructor(private readonly expr: Expr) {
    this.reads = readsOf(expr);
    this.paths = this.reads.map(({ path }) => path);
    this.size = nodesOf(expr).length;
  }

  /** Never throws. */
  run(facts: Facts): Result {
    const { library, env, meter } = cel();
    meter.spent = this.size * STEPS_PER_NODE;
    // The library makes an `Error` for each missing attribute, and its stack is most of the cost.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    let value: CelResult;
    try {
      this.compiled ??= library.plan(env, withMeter(this.expr));
      value = this.compiled(bindingsOf(facts, this.paths, meter));
    } catch (error) {
      value = library.celError(messageOf(error));
    } finally {
      Error.stackTraceLimit = stackTraceLimit;
    }
    const steps = meter.spent;
    if (meter.isExhausted)
      return { steps, error: `it takes more than ${LIMITS.stepsPerCondition} steps` };
    return library.isCelError(value)
      ? { steps, error: value.message.slice(0, LONGEST_ERROR).toWellFormed() }
      : { steps, value };
  }
}
