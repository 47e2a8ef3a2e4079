/** The server's limits. The size leaves room for three bytes a character. */
const CHECKS_PER_BATCH = 10_000;
const CHARACTERS_PER_BATCH = 2_500_000;

/** Splits checks into batches that the server takes. There is always at least one. Each will carry the defaults. */
export function batchesOf<Check>(checks: readonly Check[], defaults: object): Check[][] {
  let batch: Check[] = [];
  const batches = [batch];
  const room = CHARACTERS_PER_BATCH - JSON.stringify(defaults).length;
  let size = 0;
  for (const check of checks) {
    const length = JSON.stringify(check).length;
    if (batch.length === CHECKS_PER_BATCH || (batch.length > 0 && size + length > room)) {
      batch = [];
      batches.push(batch);
      size = 0;
    }
    batch.push(check);
    size += length;
  }
  return batches;
}
