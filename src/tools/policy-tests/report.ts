import { groupBy } from '../../core/collections';
import { counted, firstLines } from '../../core/text';
import { placeOf } from '../../policy/lint/warning';
import type { TestResult, TestRun } from './run-cases';

const UNEXERCISED_SHOWN = 50;

export function whyFailed({ expect, reason, decided_by: by }: TestResult): string {
  if (!by) return `expected ${expect}, but no rule allows it`;
  return `expected ${expect}, but it is ${reason} by ${by.rule} (${by.path}), through ${by.via.join(' > ')}`;
}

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

/** XML cannot hold most control characters even when escaped. */
function attribute(text: string): string {
  const storable = text.toWellFormed().replace(/[\p{Cc}\ufffe\uffff]/gu, ' ');
  return `"${storable.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`)}"`;
}

export function junitXml({ results, failed }: TestRun): string {
  const testcase = (result: TestResult): string => {
    const { name, file, line, passed } = result;
    const failure = passed ? '' : `<failure message=${attribute(whyFailed(result))}/>`;
    return `    <testcase name=${attribute(name)} classname=${attribute(file)} file=${attribute(file)} line="${line}">${failure}</testcase>`;
  };
  const suites = [...groupBy(results, ({ file }) => file)].flatMap(([file, own]) => [
    `  <testsuite name=${attribute(file)} tests="${own.length}" failures="${own.filter(({ passed }) => !passed).length}">`,
    ...own.map(testcase),
    '  </testsuite>',
  ]);
  const open = `<testsuites tests="${results.length}" failures="${failed}">`;
  return ['<?xml version="1.0" encoding="UTF-8"?>', open, ...suites, '</testsuites>', ''].join(
    '\n',
  );
}
