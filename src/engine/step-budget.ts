import { Problem } from '../core/errors';
import { LIMITS } from '../core/limits';

/** Bounds the work on conditions in one request, which no other request can interrupt. */
export class StepBudget {
  private spent = 0;

  constructor(private readonly limit: number = LIMITS.stepsPerRequest) {}

  readonly spend = (steps: number): void => {
    if ((this.spent += steps) <= this.limit) return;
    throw new Problem(
      'too_large',
      `Its conditions take more than ${this.limit} steps; ask less at once, or send shorter lists.`,
    );
  };
}
