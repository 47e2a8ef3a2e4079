/**
 * The seed of a property test: the given one, so that CI always runs the same cases, unless
 * `TEST_SEED` is set, as `npm run soak` does.
 */
export function seed(fixed: number): number {
  return fixed + Number(process.env.TEST_SEED ?? 0);
}
