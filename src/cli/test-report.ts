import { counted, firstLines } from '../core/text';
import { placeOf } from '../policy/lint/warning';
import { whyFailed, type TestRun } from '../tools/policy-tests/run-cases';

const UNEXERCISED_SHOWN = 50;

export function reportLines({ passed, failed, results, unexercised, warnings }: TestRun): string[] {
  const failures = results.filter((result) => !result.passed);
  const unused = unexercised.map(({ rule, path }) => `  ${path}: ${rule}`);
  return [
    ...(unused.length > 0 ? [`No test exercises ${counted(unused.length, 'rule')}:`] : []),
    ...firstLines(unused, UNEXERCISED_SHOWN),
    ...warnings.map(({ path, message }) => `${path}: warning: ${message}`),
    ...failures.flatMap((result) => [
      `FAIL ${placeOf(result)}: ${result.name}`,
      `  ${whyFailed(result)}`,
    ]),
    `${passed} passed, ${failed} failed`,
  ];
}
