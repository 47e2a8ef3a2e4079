import type { LocatedRule } from '../files/read-policy';
import type { Rule } from '../rule';

/** The input of a lint check: `located` is the files' rules, and `all` adds the built-in ones. */
export interface LintInput {
  located: readonly LocatedRule[];
  all: readonly Rule[];
  now: number;
}

export interface Warning {
  at: LocatedRule;
  code: 'empty_role' | 'overridden' | 'expired' | 'pattern' | 'similar_names' | 'dot_name';
  message: string;
}

export function placeOf({ file, line }: Pick<LocatedRule, 'file' | 'line'>): string {
  return `${file}:${line}`;
}
