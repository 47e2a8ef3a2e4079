import { ok, statusOf } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { rules } from '../support/rules';
import { serverWithPeople } from '../support/server';

const newFolder = temporaryFolders();
const server = serverWithPeople(() => ({ dataDir: newFolder() }));

test('a DELETE whose path a client has shortened deletes nothing', async () => {
  const fay = server.as('fay');
  await ok(fay.post('dashboards', { id: 'd', name: 'D' }));
  expect(await statusOf(fay.delete('dashboards/d/tags/..'))).toBe(400);
  expect(await statusOf(fay.delete('dashboards/d/items/metric/../..'))).toBe(400);
  expect(await statusOf(fay.get('dashboards/d/'))).toBe(200);
});

describe.each(['.', '..'])('the name %s', (name) => {
  test.each([
    ['asset', 'post', 'metrics', { id: name, name: 'M' }],
    ['tag', 'post', 'metrics', { name: 'M', tags: [name] }],
    ['role', 'patch', 'members/cy', { roles: [name] }],
    ['team', 'patch', 'members/cy', { teams: [name] }],
  ])('is refused for a new %s', async (_, method, path, body) => {
    expect((await server.as('ana')[method](path, body)).body).toMatchObject({
      status: 400,
      detail: expect.stringMatching(/path|URL/),
    });
  });

  test('is refused for a new user or org', async () => {
    for (const line of [`g, user:${name}, role:viewer, acme`, `g, user:a, role:viewer, ${name}`])
      expect(await statusOf(server.admin.post('/v1/rules', { add: rules(line) }))).toBe(400);
    await server.add(`g, user:${name}.., role:a${name}, acme`);
  });
});
