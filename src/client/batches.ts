/** The server's limits. The size leaves room for three bytes a character, and for the defaults. */
const CHECKS_PER_BATCH = 10_000;
const CHARACTERS_PER_BATCH = 2_500_000;

/** Splits checks into batches that the server takes. There is always at least one. */
export function batchesOf<Check>(checks: readonly Check[]): Check[][] {
  let batch: Check[] = [];
  const batches = [batch];
  let size = 0;
  for (const check of checks) {
    const length = JSON.stringify(check).length;
    if (batch.length === CHECKS_PER_BATCH || size + length > CHARACTERS_PER_BATCH) {
      batch = [];
      batches.push(batch);
      size = 0;
    }
    batch.push(check);
    size += length;
  }
  return batches;
}
