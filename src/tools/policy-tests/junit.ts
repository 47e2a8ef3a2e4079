import { groupBy } from '../../core/collections';
import { whyFailed, type TestResult, type TestRun } from './run-cases';

/** XML cannot hold most control characters even when escaped. */
function attribute(text: string): string {
  const storable = text.toWellFormed().replace(/[\p{Cc}\ufffe\uffff]/gu, ' ');
  return `"${storable.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`)}"`;
}

export function junitXml({ results, failed }: TestRun): string {
  const testcase = (result: TestResult): string => {
    const { name, file, line, passed } = result;
    const failure = passed ? '' : `<failure message=${attribute(whyFailed(result).join('; '))}/>`;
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
