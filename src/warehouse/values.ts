import { types } from 'pg';

// PostgreSQL's type OIDs. The plural names are the array types.
const [BYTEA, INT8, DATE, TIMESTAMP, INTERVAL, NUMERIC] = [17, 20, 1082, 1114, 1186, 1700];
const [FLOAT4, FLOAT8, BYTEAS, TIMESTAMPS, DATES, INTERVALS] = [700, 701, 1001, 1115, 1182, 1187];

/** The driver would shift these by the server's time zone, or parse them into its own classes. */
const KEPT_AS_TEXT = [BYTEA, DATE, TIMESTAMP, INTERVAL, BYTEAS, DATES, TIMESTAMPS, INTERVALS];
const EXACT_DIGITS = 15;

/** A number where JSON can hold it exactly, and its text otherwise. */
function exactNumber(text: string): number | string {
  const significant = text.replace(/(\.\d*?)0+$/, '$1').replace(/^-?[0.]*|\./g, '');
  const isExact =
    significant.length <= EXACT_DIGITS || (/^-?\d+$/.test(text) && Number.isSafeInteger(+text));
  return isExact ? finiteNumber(text) : text;
}

function finiteNumber(text: string): number | string {
  return Number.isFinite(Number(text)) ? Number(text) : text;
}

function parserOf(type: number): (text: string) => unknown {
  if (KEPT_AS_TEXT.includes(type)) return (text) => text;
  if (type === INT8 || type === NUMERIC) return exactNumber;
  if (type === FLOAT4 || type === FLOAT8) return finiteNumber;
  return types.getTypeParser(type) as (text: string) => unknown;
}

/** How PostgreSQL's values become JSON. */
export const valueTypes = { getTypeParser: parserOf };
