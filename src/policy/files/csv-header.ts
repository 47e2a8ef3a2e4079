import { FIELDS } from '../from-values';
import { EMPTY_CELL, type Cell } from './csv-cells';
import { isPadding } from './csv-row';
import { shown } from './parsed-file';

export interface Header {
  delimiter: string;
  /** The columns as the file names them. */
  titles: readonly string[];
  /** The column of the policy type, then of each value; -1 for one that the table lacks. */
  order: readonly number[];
  /** Columns that might change what a rule means (`deleted_at`), and so must be empty. */
  unknown: readonly number[];
  /** Whether the columns are a Casbin table's: `ptype`, `v0`, `v1` and so on. */
  isDump: boolean;
}

const POLICY_TYPE = /^(ptype|policytype|ruletype)$/;
const BOOKKEEPING =
  /^(_?id|uuid|row|index|unnamed\d+|_*v|source|partner|notes?|remarks?|comments?|description|reason|(created|updated|modified|inserted)(at|on|by)?)$/;
const DUMP_COLUMNS = ['v0', 'v1', 'v2', 'v3', 'v4', 'v5', 'v6', 'expiresat'];

const LABELS = Object.entries({
  subject: /^(subject|sub|user|member)$/,
  group: /^(group|role)$/,
  org: /^(org|organi[sz]ation|dom|domain|tenant)$/,
  type: /^(object|resource|asset)?type$/,
  id: /^(id|obj|(object|resource|asset)(id)?)$/,
  action: /^(action|act)$/,
  effect: /^(effect|eft)$/,
  expires_at: /^(expires(at)?|expiry)$/,
});

function fieldLabelled(label: string): string | undefined {
  return LABELS.find(([, spellings]) => spellings.test(label))?.[0];
}

type Columns = Pick<Header, 'order' | 'unknown' | 'isDump'>;

function dumpColumns(labels: readonly string[]): Columns | string {
  const order = [
    labels.findIndex((label) => POLICY_TYPE.test(label)),
    ...DUMP_COLUMNS.map((column) => labels.indexOf(column)),
  ];
  const others = [...labels.entries()].filter(([column]) => !order.includes(column));
  const twice = others.find(([, label]) => DUMP_COLUMNS.includes(label) || POLICY_TYPE.test(label));
  if (twice) return `the header names the column ${shown(twice[1])} twice`;
  // A first column with no name holds row numbers.
  const unknown = others.filter(([column, label]) =>
    label === '' ? column > 0 : !BOOKKEEPING.test(label),
  );
  return { order, unknown: unknown.map(([column]) => column), isDump: true };
}

/** Rows of each kind share these columns, so values go by position and the labels must agree. */
function labelledColumns(labels: readonly string[]): Columns | string {
  const first = labels.findIndex((label) => label !== '' && !BOOKKEEPING.test(label));
  const order = [...labels.entries()]
    .filter(([column, label]) => column >= first && (label === 'id' || !BOOKKEEPING.test(label)))
    .map(([column]) => column);
  const named = order.slice(1).map((column) => fieldLabelled(labels[column] ?? ''));
  const agrees = (fields: readonly string[]): boolean =>
    named.every((field, at) => field === undefined || field === (fields[at] ?? 'expires_at'));
  const fields = [FIELDS.p, FIELDS.g].find(agrees);
  if (fields === undefined) {
    return `the header's columns must be ptype, ${FIELDS.p.join(', ')} in that order, or ptype and v0 to v5 in any`;
  }
  // Past the fields, a time counts as the expiry only under that name or under none.
  const unknown = order
    .slice(fields.length + 1)
    .filter((column) => labels[column] && fieldLabelled(labels[column]) === undefined);
  return { order: order.filter((column) => !unknown.includes(column)), unknown, isDump: false };
}

/** The header that the cells are, or what is wrong with it; nothing when they are no header. */
export function headerIn(cells: readonly Cell[], delimiter: string): Header | string | undefined {
  const titles = cells.map(({ text }) => text);
  if (titles.some((title) => /^(allow|deny)\b|^(anyone|members|link)$|\p{L}:\S/iu.test(title)))
    return undefined;
  const labels = titles.map((title) => title.toLowerCase().replace(/[^\p{L}\p{N}]/gu, ''));
  const isDump = labels.includes('v0') && labels.some((label) => POLICY_TYPE.test(label));
  if (!isDump && labels.filter(fieldLabelled).length < 3) return undefined;
  const columns = isDump ? dumpColumns(labels) : labelledColumns(labels);
  return typeof columns === 'string' ? columns : { ...columns, delimiter, titles };
}

/** A row's cells in Casbin's order, or why the row does not fit under the header. */
export function arranged(cells: readonly Cell[], header: Header): Cell[] | string {
  const { titles, order, unknown } = header;
  for (const [column, cell] of cells.slice(0, titles.length).entries()) {
    if (order.includes(column)) continue;
    const where = `column ${shown(titles[column] ?? '')}`;
    if (cell.error !== undefined) return `${where} ${cell.error}`;
    if (unknown.includes(column) && !isPadding(cell) && !cell.text.startsWith('#')) {
      return `${where} holds ${shown(cell.text)}, and is not known to be safe to ignore; remove the column, or name it expires_at if it is the expiry`;
    }
  }
  return [...order.map((column) => cells[column] ?? EMPTY_CELL), ...cells.slice(titles.length)];
}
