import { Helper } from 'casbin';
import { invalidInput } from '../../core/errors';
import { couldBeRule } from '../../policy/files/csv-title';
import { decodeText } from '../../policy/files/decode';
import { errorIn, shown } from '../../policy/files/parsed-file';
import { readBytes } from '../../policy/files/read-text';
import { addressOf } from '../../store/mongo/uri';
import type { CasbinCollection } from '../../store/stock/adapter';
import type { OldModel } from './old-model';
import { OldPolicy } from './old-policy';

const NO_CONTENT = /^([\s,;"]*$|\s*#)/;
const HEADER = /^\W*p_?type\b/i;
/** Our decoder ends a line at these. Casbin does not, so what follows one was never a rule. */
const STRAY_LINE_END = /[\r\u0085][^\S\n]*\S/;

/** Where casbin-mongodb-adapter keeps its rules unless it is told otherwise. */
const ADAPTER_DEFAULTS = { database: 'casbindb', collection: 'casbin' };

function passedOver(text: string, { hasRoles }: OldModel): string {
  return `Casbin passes over ${shown(text)}: a rule of this model starts with ${hasRoles ? '"p," or "g,"' : '"p,"'}; correct it or remove it`;
}

/** Each line goes through Casbin's own reader, since only what that read was ever in force. */
export async function loadFile(model: OldModel, file: string): Promise<OldPolicy> {
  const bytes = await readBytes(file);
  const text = decodeText(bytes);
  if (typeof text !== 'string') throw invalidInput([errorIn(file, text)]);
  const policy = new OldPolicy(model);

  const stockLines = new TextDecoder().decode(bytes).split('\n');
  const stray = stockLines.findIndex((line) => !line.includes('\0') && STRAY_LINE_END.test(line));
  if (stray >= 0) {
    const message = 'Casbin does not see the line end within this line; end lines with LF or CR LF';
    policy.errors.push(errorIn(file, { line: stray + 1, message }));
  }
  if (stockLines.some((line) => /[\0\ufffd]/.test(line))) {
    const message = 'is not clean UTF-8, so Casbin was given it decoded; check its names';
    policy.notes.push({ path: file, message });
  }

  for (const [index, line] of text.split('\n').entries()) {
    const path = `${file}:${index + 1}`;
    if (NO_CONTENT.test(line)) continue;
    if (policy.take(path, () => Helper.loadPolicyLine(line, model.casbin))) continue;
    if (couldBeRule(line) && !HEADER.test(line)) {
      policy.errors.push({ path, message: passedOver(line.trim(), model) });
    } else policy.notes.push({ path, message: 'left out: it is not a rule' });
  }
  return policy;
}

export function collectionAt(
  uri: string,
  names: { database?: string; collection?: string },
): CasbinCollection {
  const inUri = addressOf(uri).database;
  const { database, collection } = ADAPTER_DEFAULTS;
  return {
    uri,
    database: names.database ?? (/:\/\/[^/?]*\/[^?]/.test(uri) ? inUri : database),
    collection: names.collection ?? collection,
  };
}

export async function loadCollection(
  model: OldModel,
  source: CasbinCollection,
): Promise<OldPolicy> {
  const { loadThroughAdapter } = await import('../../store/stock/adapter.js');
  const policy = new OldPolicy(model);
  await loadThroughAdapter(source, model.casbin, [], ({ _id, ptype }, load) => {
    const path = `${source.database}.${source.collection}, _id ${JSON.stringify(_id)}`;
    if (policy.take(path, load)) return;
    policy.errors.push({ path, message: passedOver(`ptype ${String(ptype)}`, model) });
  });
  return policy;
}
