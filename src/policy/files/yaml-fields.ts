import { isAlias, isMap, isNode, isScalar, isSeq, visit, type Document, type Node } from 'yaml';
import { shown } from './parsed-file';

/** A mapping's values, by their keys in lower case. */
export type Fields = ReadonlyMap<string, unknown>;

export interface Tree {
  /** The node that an alias stands for, or the node itself. */
  resolve: (node: unknown) => unknown;
  /** A mapping's fields, with those merged in by `<<`; or why it has none. */
  fieldsOf: (node: unknown) => Fields | string;
}

/** One pass for all aliases; the library searches the document again for each. */
function aliasTargets(document: Document): Map<unknown, Node | undefined> {
  const anchors = new Map<string, Node>();
  const targets = new Map<unknown, Node | undefined>();
  visit(document, (_key, node) => {
    if (isAlias(node)) targets.set(node, anchors.get(node.source));
    else if (isNode(node) && node.anchor !== undefined) anchors.set(node.anchor, node);
  });
  return targets;
}

export function treeOf(document: Document): Tree {
  let targets: Map<unknown, Node | undefined> | undefined;
  const merged = new Map<unknown, Fields | string>();

  function resolve(node: unknown): unknown {
    if (!isAlias(node)) return node;
    targets ??= aliasTargets(document);
    return targets.get(node) ?? node;
  }

  function mergedFields(node: unknown): Fields | string {
    const known = merged.get(node);
    if (known !== undefined) return known;
    merged.set(node, 'a mapping is merged into itself');
    const fields = fieldsOf(node);
    merged.set(node, fields);
    return fields;
  }

  function fieldsOf(written: unknown): Fields | string {
    const node = resolve(written);
    if (!isMap(node)) {
      const found = isScalar(node) ? `, but found ${shown(String(node.value))}` : '';
      return `expected a mapping of fields${found}`;
    }
    const fields = new Map<string, unknown>();
    for (const { key, value } of node.items) {
      if (!isScalar(key)) return "a field's name must be text";
      const name = String(key.value).toLowerCase();
      if (fields.has(name)) return `the field ${shown(name)} is given twice`;
      fields.set(name, value);
    }
    if (!fields.has('<<')) return fields;
    const bases = resolve(fields.get('<<'));
    fields.delete('<<');
    for (const base of isSeq(bases) ? bases.items : [bases]) {
      const inherited = mergedFields(resolve(base));
      if (typeof inherited === 'string') return inherited;
      for (const [name, value] of inherited) if (!fields.has(name)) fields.set(name, value);
    }
    return fields;
  }

  return { resolve, fieldsOf };
}
