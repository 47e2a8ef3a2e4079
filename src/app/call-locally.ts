import { operationNamed } from '../api/operations';
import type { Caller } from '../auth/caller';
import type { Input, OperationName, Output } from '../client';
import { dispatch } from '../operation/dispatch';
import type { Runtime } from '../operation/runtime';

/**
 * Runs an operation in this process with every scope, since whoever can open the store has full
 * access anyway. The history records `actor`.
 */
export async function callLocally<Name extends OperationName>(
  runtime: Runtime,
  actor: Pick<Caller, 'key' | 'user'>,
  name: Name,
  input: Input<Name>,
): Promise<Output<Name>> {
  const operation = operationNamed(name);
  if (!operation) throw new Error(`There is no operation ${name}.`);
  const caller = { signedIn: true, scopes: ['admin'], ...actor } as const;
  return (await dispatch(runtime, operation, caller, input)) as Output<Name>;
}
