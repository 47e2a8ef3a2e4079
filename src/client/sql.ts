// Pieces of SQL that keep their values apart from their text.
import type { Formula } from './formula';

export type Sql = string | { parameter: unknown } | readonly Sql[];

/** SQLite refuses an expression that is 1,000 deep, and a chain of `OR` is as deep as it is long. */
const LONGEST_CHAIN = 16;
/** The nesting that one comparison may have. */
const SHALLOW = 6;

/** A string that is put in is SQL. A value must go through `parameter`. */
export function sql(texts: TemplateStringsArray, ...pieces: Sql[]): Sql {
  return texts.flatMap((text, at) => [text, pieces[at] ?? '']);
}

export function parameter(value: unknown): Sql {
  return { parameter: value };
}

export function joined(pieces: readonly Sql[], separator: string): Sql {
  return pieces.map((piece, at) => (at === 0 ? piece : [separator, piece]));
}

export function quoted(column: string, quote: string): string {
  return column
    .split('.')
    .map((part) => quote + part.replaceAll(quote, quote + quote) + quote)
    .join('.');
}

function chain(pieces: readonly Sql[], operator: string): Sql {
  if (pieces.length <= LONGEST_CHAIN) return sql`(${joined(pieces, operator)})`;
  const groups: Sql[] = [];
  for (let at = 0; at < pieces.length; at += LONGEST_CHAIN)
    groups.push(chain(pieces.slice(at, at + LONGEST_CHAIN), operator));
  return chain(groups, operator);
}

function nestsDeeper(formula: Formula<Sql>, depth: number): boolean {
  if (typeof formula === 'boolean' || formula.op === 'test') return false;
  const parts = formula.op === 'not' ? [formula.part] : formula.parts;
  return depth === 0 || parts.some((part) => nestsDeeper(part, depth - 1));
}

/** Each test must bind tighter than `AND`. */
export function sqlOf(formula: Formula<Sql>): Sql {
  if (typeof formula === 'boolean') return formula ? 'TRUE' : 'FALSE';
  if (formula.op === 'test') return formula.test;
  // With `NOT`, a null owner or parent would make a deny unknown, and drop an allowed row.
  if (formula.op === 'not') return sql`(${sqlOf(formula.part)}) IS NOT TRUE`;
  // Before 3.46, SQLite's parser has a stack of 100. Deep parts take less of it if they come first.
  const deep = formula.parts.filter((part) => nestsDeeper(part, SHALLOW));
  const shallow = formula.parts.filter((part) => !nestsDeeper(part, SHALLOW));
  const parts = [...deep, ...shallow].map(sqlOf);
  return chain(parts, formula.op === 'and' ? ' AND ' : ' OR ');
}

/** `bind` is called for each parameter in turn, and gives its placeholder. */
export function textOf(piece: Sql, bind: (bound: { parameter: unknown }) => string): string {
  if (typeof piece === 'string') return piece;
  return 'parameter' in piece ? bind(piece) : piece.map((each) => textOf(each, bind)).join('');
}
