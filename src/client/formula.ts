/** A database's own tests, joined by logic. `not` passes whatever its part does not, SQL's unknown included. */
export type Formula<Test> =
  | boolean
  | { op: 'test'; test: Test }
  | { op: 'not'; part: Formula<Test> }
  | { op: 'and' | 'or'; parts: Formula<Test>[] };

export function passes<Test>(test: Test): Formula<Test> {
  return { op: 'test', test };
}

export function not<Test>(part: Formula<Test>): Formula<Test> {
  return typeof part === 'boolean' ? !part : { op: 'not', part };
}

function join<Test>(op: 'and' | 'or', given: readonly Formula<Test>[]): Formula<Test> {
  const decisive = op === 'or';
  if (given.includes(decisive)) return decisive;
  const parts = given.flatMap((part) => {
    if (typeof part === 'boolean') return [];
    return part.op === op ? part.parts : [part];
  });
  return parts.length > 1 ? { op, parts } : (parts[0] ?? !decisive);
}

export function allOf<Test>(parts: readonly Formula<Test>[]): Formula<Test> {
  return join('and', parts);
}

export function anyOf<Test>(parts: readonly Formula<Test>[]): Formula<Test> {
  return join('or', parts);
}
