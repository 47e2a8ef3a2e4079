import { resolve } from 'node:path';
import { Problem } from '../../core/errors';
import { readText } from '../../policy/files/read-text';
import { collectionAt, loadCollection, loadFile } from '../../tools/import/load-policy';
import { readOldModel } from '../../tools/import/old-model';
import type { OldPolicy } from '../../tools/import/old-policy';

export interface InputOptions {
  model?: string;
  policy?: string;
  fromMongodb?: string;
  database?: string;
  collection?: string;
  out?: string;
}

/** Never opened as a file, since the message for a missing one would show its password. */
function isUri(text: string): boolean {
  return text.includes('://');
}

/** Reads the old deployment. The arguments stand for whichever of its two parts no option names. */
export async function readInputs(
  args: readonly string[],
  options: InputOptions,
): Promise<OldPolicy> {
  const { fromMongodb, database, collection, out } = options;
  const rest = [...args];
  const modelFile = options.model ?? rest.shift();
  const [source, ...surplus] = [options.policy ?? [], fromMongodb ?? [], rest].flat();
  if (modelFile === undefined || isUri(modelFile) || source === undefined || surplus.length > 0) {
    throw new Problem(
      'invalid_input',
      'Give a model and one policy: import MODEL POLICY, or import MODEL --from-mongodb URI.',
    );
  }
  const isFile = fromMongodb === undefined && !isUri(source);
  if (isFile && (database ?? collection) !== undefined) {
    throw new Problem('invalid_input', '--database and --collection go with --from-mongodb.');
  }
  if (out !== undefined && [modelFile, source].some((file) => resolve(file) === resolve(out))) {
    throw new Problem('invalid_input', `--out would overwrite ${out}, which is being imported.`);
  }

  const model = readOldModel(modelFile, await readText(modelFile));
  const stored = isFile ? undefined : collectionAt(source, options);
  const policy = await (stored ? loadCollection(model, stored) : loadFile(model, source));
  if (policy.permissions.length + policy.memberships.length + policy.errors.length > 0)
    return policy;
  const where = stored ? `${stored.database}.${stored.collection}` : source;
  throw new Problem('not_found', `There are no rules to import in ${where}.`);
}
