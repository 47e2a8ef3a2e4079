/** A seeded source of choices, so that every run measures the same policy and questions. */
export class Random {
  constructor(private state: number) {}

  /** A whole number from zero up to, and short of, the bound. */
  below(bound: number): number {
    // A linear congruential step. Scaling uses its high bits, which are the well-mixed ones.
    this.state = (Math.imul(this.state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((this.state / 2 ** 32) * bound);
  }

  pick<T>(items: readonly T[]): T {
    const item = items[this.below(items.length)];
    if (item === undefined) throw new Error('There is nothing to pick from');
    return item;
  }

  shuffled<T>(items: readonly T[]): T[] {
    return items
      .map((item) => ({ item, place: this.below(2 ** 32) }))
      .sort((a, b) => a.place - b.place)
      .map(({ item }) => item);
  }
}
