import type { JsonObject } from '../core/json-object';

/** The rows that a statement gave. */
export interface Table {
  columns: string[];
  rows: JsonObject[];
  truncated: boolean;
}
