import { errorIn, type FileFinding } from '../files/parsed-file';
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
  /** For a warning about a condition: the place in its text. */
  offset?: number;
  code:
    | 'empty_role'
    | 'overridden'
    | 'expired'
    | 'pattern'
    | 'similar_names'
    | 'dot_name'
    | 'deny_always_counts'
    | 'untranslatable_condition'
    | 'integer_arithmetic'
    | 'null_comparison'
    | 'time_comparison'
    | 'always_fails'
    | 'group_prefix';
  message: string;
}

export function findingOf({
  at,
  offset,
  code,
  message,
}: Warning): FileFinding & Pick<Warning, 'code'> {
  const place = offset === undefined ? undefined : at.placeInCondition?.(offset);
  return { ...errorIn(at.file, { line: at.line, ...place, message }), code };
}

export function placeOf({ file, line }: Pick<LocatedRule, 'file' | 'line'>): string {
  return `${file}:${line}`;
}
