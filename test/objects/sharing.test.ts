import { ok } from '../support/calls';
import { describeEachStore } from '../support/mongo';
import { inHours } from '../support/server';
import { office, pathOf, ref } from './office';

describeEachStore((newLocation) => {
  const { server, create, share, move, refused, makePartners } = office(newLocation);
  const sharesOf = async (user, name, query = '') =>
    ok(server.as(user).get(pathOf(name, `/sharing${query}`)));

  test("a folder's share reaches what is inside, and ends with its holder's membership", async () => {
    await ok(share('fay', 'folder:finance', 'user:cy', 'can_view'));
    expect(await server.allows('cy', 'read', 'doc:salaries')).toBe(true);
    await ok(server.as('ana').delete('members/cy'));
    await ok(server.as('ana').put('members/cy', { roles: ['viewer'] }));
    expect(await server.allows('cy', 'read', 'doc:salaries')).toBe(false);
  });

  test('a role is any action or bundle that the sharer wholly holds, and replaces the last', async () => {
    await refused(
      () => share('fay', 'doc:salaries', 'user:cy', 'export'),
      403,
      'needs share and all of export',
    );
    await server.add('p, user:fay, acme, folder, finance, export, allow');
    await ok(share('fay', 'doc:salaries', 'user:cy', 'can_view'));
    expect(await ok(share('fay', 'doc:salaries', 'user:cy', 'export'))).toMatchObject({
      data: [{ role: 'export' }],
      warnings: ['export replaces the can_view of user:cy, and does not include read.'],
    });
    expect([
      await server.allows('cy', 'export', 'doc:salaries'),
      await server.allows('cy', 'read', 'doc:salaries'),
    ]).toEqual([true, false]);
    await refused(() => share('fay', 'doc:salaries', 'user:cy', '*'), 400, 'one thing');
  });

  test("a folder's owner cannot give away the ownership of what is inside", async () => {
    await ok(share('fay', 'folder:finance', 'user:ben', 'can_edit'));
    await ok(create('ben', 'doc:memo', 'folder:finance'));
    await refused(() => share('fay', 'doc:memo', 'user:fay', 'owner'), 403, 'all of owner');
    await refused(
      () => share('fay', 'folder:finance', 'user:cy', 'transfer'),
      403,
      'on what is inside it too',
    );
    await refused(
      () => server.as('fay').delete(pathOf('doc:memo', '/sharing'), { subjects: ['user:ben'] }),
      403,
      'needs transfer',
    );
    await server.add('p, user:fay, acme, folder, finance, transfer, allow');
    await ok(share('fay', 'folder:payroll', 'user:cy', 'transfer'));
  });

  test('ending a share that includes transfer needs transfer, and the last owner stays', async () => {
    await server.add('p, user:cy, acme, doc, salaries, *, allow');
    await ok(share('fay', 'doc:salaries', 'user:ben', 'full_access'));
    const end = (user, subject) => () =>
      server.as(user).delete(pathOf('doc:salaries', '/sharing'), { subjects: [subject] });
    await refused(end('ben', 'user:cy'), 403, 'needs transfer');
    await refused(end('cy', 'user:fay'), 409, 'must keep an owner');
  });

  test.each([
    'p, user:fay, acme, doc, salaries, read, deny',
    'p, members, acme, doc, *, update, deny',
    'p, role:querier, *, *, payroll, share, deny',
    'p, user:fay, acme, folder, other, *, deny',
  ])('a sharer who is kept from something inside is refused: %s', async (deny) => {
    await server.add('g3, doc, salaries, folder, other, acme', deny);
    const { detail } = await refused(
      () => share('fay', 'folder:finance', 'user:cy', 'can_edit'),
      403,
      'A deny keeps you from something inside',
    );
    expect(detail).not.toContain('salaries');
  });

  test('a deny of something that the share does not give is no bar', async () => {
    await server.add(
      'p, user:fay, acme, doc, salaries, update, deny',
      'p, user:fay, acme, doc, elsewhere, read, deny',
    );
    await ok(share('fay', 'folder:finance', 'user:cy', 'can_view'));
  });

  test('a guest cannot share a folder whose dashboard passes on what they may not view', async () => {
    const fay = server.as('fay');
    await ok(fay.post('metrics', { id: 'm', name: 'M' }));
    await ok(fay.post('dashboards', { id: 'd', name: 'D' }));
    await ok(fay.put('dashboards/d/items/metric/m', { inherit_access: true }));
    await ok(move('fay', 'dashboard:d', 'folder:payroll'));
    await makePartners();
    await server.add('p, user:dee, acme, folder, finance, full_access, allow');
    await refused(
      () => share('dee', 'folder:finance', 'user:cy', 'can_view'),
      403,
      'passes on a metric that you may not view',
    );
    await ok(share('fay', 'folder:finance', 'user:cy', 'can_view'));
    expect(await server.allows('cy', 'read', 'metric:m')).toBe(true);
  });

  test('the list has the shares from above, and names only the ancestors that the caller may read', async () => {
    await ok(share('fay', 'folder:finance', 'user:cy', 'can_view'));
    await ok(share('fay', 'folder:payroll', 'user:ben', 'full_access'));
    const { data } = await sharesOf('ben', 'doc:salaries');
    expect(
      data.map(({ subject, role, inherited, from }) => [subject, role, inherited, from?.id]),
    ).toEqual([
      ['user:ben', 'full_access', true, 'payroll'],
      ['user:cy', 'can_view', true, undefined],
      ['user:fay', 'owner', undefined, undefined],
      ['user:fay', 'owner', true, undefined],
      ['user:fay', 'owner', true, 'payroll'],
    ]);

    const ofCy = await sharesOf('ben', 'doc:salaries', '?user=cy');
    expect(ofCy.access).toMatchObject({
      permission: 'can_view',
      rules: [{ ancestors: [ref('folder:payroll'), ref('folder:*')] }],
    });
    expect(JSON.stringify(ofCy)).not.toContain('finance');
    expect((await ok(server.as('ben').get(pathOf('folder:payroll')))).parents).toEqual([]);
  });

  test('an admin staffs a team whatever has been shared with it, but neither joins it nor passes a deny', async () => {
    await ok(share('fay', 'folder:finance', 'team:audit', 'can_edit'));
    const join = (user) => () => server.as('ana').patch(`members/${user}`, { teams: ['audit'] });
    await ok(join('cy')());
    expect(await server.allows('cy', 'update', 'doc:salaries')).toBe(true);
    await refused(join('ana'), 403, 'where you do not hold it');
    await server.add('p, user:ana, acme, doc, salaries, read, deny');
    await refused(join('ben'), 403, 'where you do not hold it');
  });

  test('an admin keeps on a temporary member with whom objects have been shared', async () => {
    await ok(server.as('ana').patch('members/cy', { ends_at: inHours(1) }));
    await ok(share('fay', 'folder:finance', 'user:cy', 'can_edit'));
    await ok(server.as('ana').patch('members/cy', { ends_at: null }));
  });

  test('an admin names an owner for an object that has none, unless a deny keeps them from it', async () => {
    const name = (user) => () => share(user, 'folder:finance', 'user:ben', 'owner');
    await refused(name('ana'), 403, 'it has one');
    await ok(server.as('ana').delete('members/fay'));
    await server.add('p, user:dan, acme, org, acme, manage_members, allow');
    await refused(name('dan'), 403, 'needs read');
    await refused(() => share('ana', 'folder:finance', 'user:ben', 'can_view'), 403, 'needs read');
    for (const deny of [
      'p, user:ana, acme, folder, *, transfer, deny',
      'p, user:ana, acme, doc, *, transfer, deny',
      'p, user:ana, acme, doc, salaries, read, deny',
    ]) {
      await server.add(deny);
      await refused(name('ana'), 403, /deny keeps you/);
      await server.remove(deny);
    }
    await ok(name('ana')());
    expect(await server.allows('ben', 'read', 'doc:salaries')).toBe(true);
  });
});
