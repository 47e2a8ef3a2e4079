import { isAlias, isScalar, type Scalar } from 'yaml';
import type { ValidationError } from '../../core/errors';
import { FIELDS } from '../from-values';
import type { Rule } from '../rule';
import { shown } from './parsed-file';
import { writtenRule, type PolicyType } from './written-rule';
import type { Fields, Tree } from './yaml-fields';

export type ListFormat = 'yaml' | 'json';

const POLICY_TYPES = new Map<string, PolicyType>([
  ['permission', 'p'],
  ['membership', 'g'],
  ['bundle', 'g2'],
]);

/** Fields that the server adds when it lists a rule. A file cannot set them. */
const LISTED_ONLY = ['source', 'partner'];

function isBare(node: unknown): node is Scalar {
  return isScalar(node) && node.type === 'PLAIN';
}

/** In YAML every scalar is its text. JSON has types, and of them only an id may be an integer. */
function textOf(path: string, node: unknown, format: ListFormat): string | ValidationError {
  const refuse = (cause: string): ValidationError => ({ path, message: `${path} ${cause}` });
  if (node === null) return '';
  if (isAlias(node)) return refuse(`${shown(`*${node.source}`)} names no anchor; put it in quotes`);
  if (!isScalar(node)) return refuse('must be one value, not a list or a mapping');
  const text = String(node.value);
  const isIntegerId = path === 'id' && /^(0|-?[1-9]\d*)$/.test(text);
  if (format === 'yaml' || !isBare(node) || isIntegerId) return text;
  return refuse(`${shown(text)} must be a string, in double quotes`);
}

/** A rule in the API's shape, or its mistakes, each with its field as the `path`. */
export function listedRule(
  fields: Fields,
  tree: Tree,
  format: ListFormat,
): Rule | ValidationError[] {
  const errors: ValidationError[] = [];
  const texts = new Map<string, string>();
  for (const [name, written] of fields) {
    const node = tree.resolve(written);
    const neverExpires = name === 'expires_at' && isBare(node) && node.value === 'null';
    if (LISTED_ONLY.includes(name) || neverExpires) continue;
    const text = textOf(name, node, format);
    if (typeof text === 'string') texts.set(name, text);
    else errors.push(text);
  }

  const kind = texts.get('kind');
  const policyType = POLICY_TYPES.get(kind?.toLowerCase() ?? '');
  if (policyType === undefined) {
    const found = kind === undefined ? 'is missing' : `is ${shown(kind)}`;
    const message = `kind ${found}, and must be "permission", "membership" or "bundle"`;
    return [...errors, { path: 'kind', message }];
  }
  const names: readonly string[] = FIELDS[policyType];
  for (const path of names) {
    if (!fields.has(path)) errors.push({ path, message: `${path} is missing` });
  }
  const isComplete = errors.length === 0;
  for (const path of texts.keys()) {
    if (path === 'kind' || path === 'expires_at' || names.includes(path)) continue;
    const message = `unknown field ${shown(path)}; this kind of rule has ${names.join(', ')}`;
    errors.push({ path, message });
  }
  if (!isComplete) return errors;

  const values = names.map((name) => texts.get(name) ?? '');
  const rule = writtenRule(policyType, values, texts.get('expires_at'));
  if ('message' in rule) return [rule, ...errors];
  return errors.length > 0 ? errors : rule;
}
