import { z } from 'zod';
import { Problem } from '../../core/errors';
import { LIMITS } from '../../core/limits';
import { visitAccessChanges, type Access } from '../../engine/difference/access-changes';
import type { WriteContext } from '../../operation/context';
import { rulesOfOrg } from '../../policy/rule';
import { RuleView } from '../../policy/rule-schema';

const AccessView = z
  .object({
    user: z.string().describe('`*` is anyone whom no rule names, visitors included.'),
    org: z.string(),
    type: z.string(),
    id: z.string().describe("`*` is any id that the user's rules do not name."),
    action: z.string(),
    except: z.array(z.string()).optional().describe('The named ids for which it is not so.'),
    if_owner: z.literal(true).optional(),
  })
  .meta({ id: 'Access' });

const Totals = z.object({ total: z.int(), users: z.int() });

export const PreviewView = z.object({
  rules: z
    .object({ added: z.array(RuleView), removed: z.array(RuleView) })
    .describe('A rule that is replaced is in both lists.'),
  access: z
    .object({
      gained: z.array(AccessView),
      lost: z.array(AccessView),
      truncated: z.boolean().describe('The lists are cut short. The counts are always exact.'),
      counts: z.object({ gained: Totals, lost: Totals }),
    })
    .optional(),
});

export type Preview = z.output<typeof PreviewView>;

/** The input fields of an operation that supports a dry run. */
export const previewOptions = {
  dry_run: z.boolean().default(false).describe('Change nothing, and say what would change.'),
  skip_access: z.boolean().default(false).describe('Leave `access` out of a dry run.'),
};

export type PreviewOptions = z.output<z.ZodObject<typeof previewOptions>>;

/** What the pending change would do to the rules and to users' access. */
export async function preview(
  { caller, engine, change, clock }: WriteContext,
  skipAccess: boolean,
  org = caller.org,
): Promise<Preview> {
  const after = await change.preview();
  const delta = await change.rules.delta();
  // A change can also end shares in a partner org, which this org's users and keys must not see.
  const rules = { added: rulesOfOrg(delta.added, org), removed: rulesOfOrg(delta.removed, org) };
  if (skipAccess) return { rules };
  if (!engine.isStandard) {
    throw new Problem(
      'not_supported',
      'A preview of access needs the standard model; send skip_access, or pass --skip-access.',
    );
  }

  // A preview blocks all other writes, so an org's admin gets a smaller budget than the operator.
  const limit =
    (caller.user ?? caller.org) === undefined
      ? LIMITS.decisionsPerComparison
      : LIMITS.decisionsPerGuard;
  const tally = () => ({ listed: [] as Access[], total: 0, users: new Set<string>() });
  const found = { gained: tally(), lost: tally() };
  await visitAccessChanges(
    { before: engine, after, delta: rules, at: clock(), limit },
    (direction, access) => {
      const side = found[direction];
      side.total++;
      if (side.total <= LIMITS.accessListed) side.listed.push(access);
      side.users.add(access.user);
    },
  );
  const { gained, lost } = found;
  const totals = ({ total, users }: typeof gained) => ({ total, users: users.size });
  return {
    rules,
    access: {
      gained: gained.listed,
      lost: lost.listed,
      truncated: Math.max(gained.total, lost.total) > LIMITS.accessListed,
      counts: { gained: totals(gained), lost: totals(lost) },
    },
  };
}
