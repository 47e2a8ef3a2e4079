import { Command } from 'commander';
import { Problem } from '../../core/errors';
import { quoted } from '../../core/text';
import type { LocatedRule } from '../../policy/files/read-policy';
import { readText } from '../../policy/files/read-text';
import { placeOf } from '../../policy/lint/warning';
import { Findings } from '../../tools/findings';
import { applyPlan, isEmpty, isSamePlan, planOf, type Plan } from '../../tools/plan/plan';
import { readCases } from '../../tools/policy-tests/read-cases';
import { whyFailed } from '../../tools/policy-tests/report';
import { runCases } from '../../tools/policy-tests/run-cases';
import { connect } from '../connect';
import { printResult } from '../output';
import { planLines, withPlanOptions, type PlanOptions } from '../plan/plan-options';
import type { Terminal } from '../terminal';
import { readValidPolicy } from '../valid-policy';

interface ApplyOptions extends PlanOptions {
  allowEmpty?: true;
  plan?: string;
  note?: string;
}

async function requirePassing(
  located: readonly LocatedRule[],
  tests: readonly string[],
): Promise<void> {
  if (tests.length === 0) return;
  const { results } = await runCases(located, await readCases(tests));
  const failures = results.filter(({ passed }) => !passed);
  if (failures.length === 0) return;
  throw new Findings(
    failures.map((test) => ({ path: placeOf(test), message: `${test.name}: ${whyFailed(test)}` })),
  );
}

async function requireReviewed(plan: Plan, file: string): Promise<void> {
  const text = await readText(file);
  try {
    if (isSamePlan(plan, JSON.parse(text) as Plan)) return;
  } catch {
    throw new Problem('invalid_input', `${file} is not the output of plan --json.`);
  }
  throw new Problem(
    'precondition_failed',
    `Nothing was applied: the plan is no longer the one in ${file}.`,
  );
}

export function applyCommand(terminal: Terminal): Command {
  const command = withPlanOptions(new Command('apply'))
    .description('Runs the tests of policy files, then makes a source hold exactly their rules.')
    .option('--allow-empty', 'Go on even if the files hold no rules, which empties the source.')
    .option(
      '--plan <file>',
      'Stop unless the plan is still the one that plan --json wrote to this file.',
    )
    .option('--note <text>', 'Why, for the history.');
  return command.action(async (paths: string[], options: ApplyOptions) => {
    const { located, tests } = await readValidPolicy(terminal, paths);
    terminal.progress('Running the tests');
    await requirePassing(located, tests);

    const client = await connect(terminal, command);
    const change = {
      name: options.source,
      rules: located.map(({ rule }) => rule),
      skip_access: !!options.skipAccess,
    };
    terminal.progress('Working out the plan');
    const plan = await planOf(client, change);
    plan.warnings?.forEach((warning) => terminal.warn(warning));
    if (!options.json) terminal.print(planLines(plan, options).join('\n'));
    if (isEmpty(plan)) return printResult(terminal, command, { ...plan, applied: false }, []);

    if (located.length === 0 && !options.allowEmpty) {
      const why = `the files hold no rules. Pass --allow-empty to empty the source ${quoted(change.name)}`;
      throw new Problem('invalid_input', `Nothing was applied: ${why}.`);
    }
    if (options.plan !== undefined) await requireReviewed(plan, options.plan);
    terminal.progress('Applying');
    const revision = await applyPlan(client, change, plan, options.note);
    printResult(terminal, command, { ...plan, revision, applied: true }, [
      '',
      `Applied as revision ${revision}.`,
    ]);
  });
}
