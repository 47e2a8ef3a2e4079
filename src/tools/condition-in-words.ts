interface Outcome {
  result: boolean | 'error';
  counts: boolean;
  error?: string | undefined;
}

/** What a matching rule's condition came to, and what that means for the rule. */
export function conditionInWords({ result, counts, error }: Outcome): string {
  if (result === true) return 'its condition is true';
  const outcome = result === false ? 'is false' : `could not be evaluated (${error})`;
  return `its condition ${outcome}, so it ${counts ? 'counts' : 'does not count'}`;
}

/** The line that names the attributes that a refusal lacked, if it lacked any. */
export function missingInWords(missing: readonly string[] | undefined): string[] {
  return missing?.length ? [`missing attributes: ${missing.join(', ')}`] : [];
}
