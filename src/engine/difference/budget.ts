import { Problem } from '../../core/errors';

/** Going over an entry whose answer is known costs about this much of a decision. */
export const LOOK_UP = 0.1;

/** Bounds the work on one change, since the org's other writes may be waiting for it. */
export class Budget {
  private spent = 0;

  constructor(
    private readonly limit: number,
    private readonly remedy: string,
  ) {}

  spend(decisions: number): void {
    if ((this.spent += decisions) <= this.limit) return;
    const limit = `more than ${this.limit} decisions`;
    throw new Problem(
      'too_large',
      `Working out who gains access would take ${limit}; ${this.remedy}.`,
    );
  }
}
