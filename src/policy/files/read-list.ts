import type { YAMLError } from 'yaml';
import { isMap, isNode, isScalar, isSeq, LineCounter, parseAllDocuments } from 'yaml';
import { listedRule, type ListFormat } from './listed-rule';
import { shown, type ParsedFile } from './parsed-file';
import { treeOf, type Tree } from './yaml-fields';

type Refuse = (node: unknown, message: string) => void;

function syntaxError({ code, message }: YAMLError, format: ListFormat): string {
  const needsQuotes = ['BAD_ALIAS', 'BAD_SCALAR_START', 'TAG_RESOLVE_FAILED'].includes(code);
  const fix = needsQuotes ? '; put a value that starts with *, @ or ! in quotes' : '';
  return `not valid ${format.toUpperCase()}: ${message}${fix}`;
}

function itemsOf(contents: unknown, tree: Tree, refuse: Refuse): readonly unknown[] {
  let list = contents;
  if (isMap(contents)) {
    const fields = tree.fieldsOf(contents);
    if (typeof fields === 'string') {
      refuse(contents, fields);
      return [];
    }
    if (fields.has('rules')) {
      list = tree.resolve(fields.get('rules'));
      for (const { key } of contents.items) {
        if (String(key).toLowerCase() === 'rules') continue;
        refuse(key, `unknown field ${shown(String(key))}; only "rules" may stand at the top`);
      }
    }
  }
  if (isSeq(list)) return list.items;
  const isEmpty = list === null || (isScalar(list) && list.value === '');
  if (!isEmpty) refuse(list, 'expected a list of rules, alone or under "rules"');
  return [];
}

/** Reads a list of rules in YAML, or in JSON, which as a subset of YAML gets its line numbers. */
export function readList(text: string, format: ListFormat): ParsedFile {
  const { rules, errors }: ParsedFile = { rules: [], errors: [] };
  const lineCounter = new LineCounter();
  const lineAt = (offset = 0): number => Math.max(1, lineCounter.linePos(offset).line);
  const lineOf = (node: unknown): number => lineAt(isNode(node) ? node.range?.[0] : 0);
  const refuse: Refuse = (node, message) => errors.push({ line: lineOf(node), message });

  // The failsafe schema keeps `007` and `no` as text. The library's check of keys is quadratic.
  const documents = parseAllDocuments(text, {
    schema: 'failsafe',
    merge: false,
    uniqueKeys: false,
    prettyErrors: false,
    lineCounter,
  });
  if (format === 'json' && documents.length === 0)
    refuse(null, 'not valid JSON: the file is empty');
  for (const document of documents) {
    // A warning is an unknown tag or the like, which would drop part of a name.
    const syntaxErrors = [...document.errors, ...document.warnings];
    for (const error of syntaxErrors) {
      errors.push({ line: lineAt(error.pos[0]), message: syntaxError(error, format) });
    }
    if (syntaxErrors.length > 0) continue;

    const tree = treeOf(document);
    for (const item of itemsOf(document.contents, tree, refuse)) {
      const fields = tree.fieldsOf(item);
      if (typeof fields === 'string') {
        refuse(item, fields);
        continue;
      }
      const rule = listedRule(fields, tree, format);
      if (!Array.isArray(rule)) rules.push({ rule, line: lineOf(item) });
      else for (const { path, message } of rule) refuse(fields.get(path) ?? item, message);
    }
  }
  return { rules, errors };
}
