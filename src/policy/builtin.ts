import { invalidInput } from '../core/errors';
import { packagePath } from '../core/package-path';
import { errorIn } from './files/parsed-file';
import { readCsv } from './files/read-csv';
import { readText } from './files/read-text';
import { SOURCE, type Sourced } from './rule';

/** The bundles and roles that ship with the package. */
export async function builtinRules(): Promise<Sourced[]> {
  const file = packagePath('policies', 'roles.csv');
  const { rules, errors } = readCsv(await readText(file));
  if (errors.length > 0) throw invalidInput(errors.map((error) => errorIn(file, error)));
  return rules.map(({ rule }) => ({ ...rule, source: SOURCE.builtin }));
}
