import { adminOperations } from '../admin/operations';
import { assetOperations } from '../assets/operations';
import { decisionOperations } from '../decisions/operations';
import { objectOperations } from '../objects/operations';
import type { Operation } from '../operation/operation';

type Table =
  | typeof decisionOperations
  | typeof adminOperations
  | typeof assetOperations
  | typeof objectOperations;

/** Everything that the service does. Every transport is derived from this table. */
export const operations: readonly Operation[] = [
  ...decisionOperations,
  ...adminOperations,
  ...assetOperations,
  ...objectOperations,
];

/** The same table by name, with each operation's own types. */
export type OperationTable = { [Each in Table[number] as Each['name']]: Each };

export function operationNamed(name: string): Operation | undefined {
  return operations.find((operation) => operation.name === name);
}
