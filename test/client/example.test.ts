import { fillDemo } from '../../src/app/fill-demo';
import { ADMIN_KEY, callsTo, ok, statusOf } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { launch } from '../support/process';
import { servers } from '../support/server';
import { until } from '../support/until';

const newFolder = temporaryFolders();
const start = servers(() => ({ dataDir: newFolder() }));

test("the manual's service guards its route and filters its list, with the built client", async () => {
  const server = await start();
  await fillDemo(server.runtime);
  const example = launch('docs/examples/reports.mjs', [], {
    HASACCESS_URL: server.url,
    HASACCESS_KEY: ADMIN_KEY,
    PORT: '0',
  });
  try {
    const { output } = example;
    await until('the example to print a line', () =>
      (output.stdout + output.stderr).includes('\n'),
    );
    expect(output).toMatchObject({
      stdout: expect.stringContaining('listening'),
      stderr: '',
    });
    const as = (user?) =>
      callsTo(output.stdout.trim().split(' ').at(-1), user && { 'x-user': user });
    expect((await ok(as('ben').get('/orgs/acme/reports'))).map(({ id }) => id)).toEqual([
      'revenue',
    ]);
    expect(await ok(as('dee').get('/orgs/acme/reports'))).toEqual([]);
    const payroll = (user) => statusOf(as(user).get('/reports/payroll'));
    expect(await Promise.all(['ana', 'ben', 'dee', undefined].map(payroll))).toEqual([
      200, 403, 403, 401,
    ]);
    await server.close();
    expect(await payroll('ana')).toBe(503);
  } finally {
    example.child.kill();
  }
});
