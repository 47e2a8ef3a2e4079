import { counted, firstLines } from '../core/text';
import { placeOf } from '../policy/lint/warning';
import { whyFailed, type TestRun } from '../tools/policy-tests/run-cases';

const UNEXERCISED_SHOWN = 50;

export function reportLines(run: TestRun): string[] {
  const { passed, failed, results, unexercised, untested_conditions, warnings } = run;
  const failures = results.filter((result) => !result.passed);
  const unused = unexercised.map(({ rule, path }) => `  ${path}: ${rule}`);
  const untested = untested_conditions.map(
    ({ when, path, never }) => `  ${path}: never ${never.join(' or ')}: ${when}`,
  );
  return [
    ...(unused.length > 0 ? [`No test exercises ${counted(unused.length, 'rule')}:`] : []),
    ...firstLines(unused, UNEXERCISED_SHOWN),
    ...(untested.length > 0
      ? [`The tests do not see ${counted(untested.length, 'condition')} both true and false:`]
      : []),
    ...untested,
    ...warnings.map(({ path, message }) => `${path}: warning: ${message}`),
    ...failures.flatMap((result) => [
      `FAIL ${placeOf(result)}: ${result.name}`,
      ...whyFailed(result).map((line) => `  ${line}`),
    ]),
    `${passed} passed, ${failed} failed`,
  ];
}
