import { exec } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { ADMIN_KEY } from '../support/calls';
import { runCommand } from '../support/command';
import { temporaryFolders } from '../support/folders';
import { policyFolders } from '../support/policy-folder';
import { processes, ROOT } from '../support/process';
import { within } from '../support/until';

const start = processes();
const newFolder = temporaryFolders();
const folderWith = policyFolders();
const readme = readFileSync(join(ROOT, 'README.md'), 'utf8');
const pages = readdirSync(join(ROOT, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);

test("each of the README's curl lines gets the answer that follows it", async () => {
  const cwd = newFolder();
  const server = await start(['--demo', '--data-dir', join(cwd, '.hasaccess')], {
    HASACCESS_ADMIN_KEY: undefined,
  });
  const examples = [...readme.matchAll(/```sh\n(curl[^`]*)```[^`]*```json\n([^`]*)```/g)];
  expect(examples).toHaveLength(readme.match(/^curl/gm).length);
  for (const [, line, answer] of examples) {
    const command = line.replace('http://127.0.0.1:8420', server.url);
    const { stdout } = await within(command, promisify(exec)(command, { cwd }));
    expect(JSON.parse(stdout)).toMatchObject(JSON.parse(answer));
  }
});

test("the manual's policy passes its tests, and has the plan that is shown", async () => {
  const page = readFileSync(join(ROOT, 'docs', 'policy-files.md'), 'utf8');
  const block = (language, holding = '') =>
    page
      .split(`\`\`\`${language}\n`)
      .slice(1)
      .map((rest) => rest.split('```')[0])
      .find((text) => text.includes(holding));
  const folder = folderWith({ 'p.csv': block('csv'), 'p.test.yaml': block('yaml', 'expect:') });
  const { url } = await start(['--demo', '--data-dir', newFolder()]);
  expect((await runCommand(['test', folder])).code).toBe(0);
  expect((await runCommand(['plan', folder, '--url', url, '--key', ADMIN_KEY])).stdout).toBe(
    block('text'),
  );
});

test('the README lists every page, and every link leads to a file', () => {
  for (const page of pages) expect(readme).toContain(`](${page})`);
  const broken = ['README.md', ...pages].flatMap((page) =>
    [...readFileSync(join(ROOT, page), 'utf8').matchAll(/\]\((?!https?:)([^)#]+)/g)]
      .map(([, target]) => join(dirname(page), target))
      .filter((target) => !existsSync(join(ROOT, target))),
  );
  expect(broken).toEqual([]);
});
