import { z } from 'zod';
import { Problem } from '../../core/errors';
import { LIMITS } from '../../core/limits';
import { textUpTo } from '../../core/text';
import type { WriteContext } from '../../operation/context';
import { preview, previewOptions, PreviewView } from '../../operation/preview';
import { Revision, RevisionView } from '../../operation/revision';
import { warningsField, withWarnings } from '../../operation/warnings';
import { Rule, ruleText } from '../../policy/rule';

/** The input fields of every operation that edits rules directly. */
export const changeOptions = {
  if_revision: Revision.optional().describe(
    'Refuse the change unless this is the newest revision.',
  ),
  note: textUpTo(LIMITS.noteLength).optional().describe('Why, for the history.'),
  ...previewOptions,
};

type ChangeOptions = z.output<z.ZodObject<typeof changeOptions>>;

export const RuleChangeView = z.object({
  revision: RevisionView,
  added: z.int(),
  removed: z.int(),
  ...PreviewView.partial().shape,
  ...warningsField,
});

/** The warning for a requested rule that already exists as a share. */
export function stillAShare(rule: Rule): string {
  return `${ruleText(rule)} exists as a share, and stays one: it ends when it is withdrawn or its holder leaves.`;
}

/** Makes the edits, and commits or previews them as the caller's options say. */
export async function changeRules(
  context: WriteContext,
  { if_revision, note, dry_run, skip_access }: ChangeOptions,
  edit: (warn: (warning: string) => void) => Promise<void>,
): Promise<z.output<typeof RuleChangeView>> {
  const { caller, change, revision } = context;
  if (if_revision !== undefined && if_revision !== revision) {
    throw new Problem('precondition_failed', `The revision is ${revision}, not ${if_revision}.`);
  }
  change.note = note;
  change.rules.allowManagedEdits();
  const warnings: string[] = [];
  await edit((warning) => warnings.push(warning));
  const shown = dry_run ? await preview(context, skip_access) : undefined;
  return {
    revision: String(dry_run ? revision : await change.commit()),
    ...change.rules.counts(caller.org),
    ...shown,
    ...withWarnings(warnings),
  };
}
