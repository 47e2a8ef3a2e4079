import { join } from 'node:path';
import ts from 'typescript';
import { ROOT } from '../support/process';

const SAMPLE = join(__dirname, 'samples', 'express-app.ts');

test('an Express application with inline callbacks compiles under the strictest settings', () => {
  const { config } = ts.readConfigFile(join(ROOT, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, ROOT);
  expect(options).toMatchObject({ strict: true, noUncheckedIndexedAccess: true });

  const program = ts.createProgram([SAMPLE], options);
  const errors = ts.getPreEmitDiagnostics(program, program.getSourceFile(SAMPLE));
  expect(ts.formatDiagnostics(errors, ts.createCompilerHost(options))).toBe('');
}, 180_000);
