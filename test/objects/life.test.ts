import { ok, statusOf } from '../support/calls';
import { describeEachStore } from '../support/mongo';
import { rules } from '../support/rules';
import { office, pathOf, ref } from './office';

describeEachStore((newLocation) => {
  const { server, create, share, move, refused } = office(newLocation);
  const revert = (revision) => server.admin.post(`/v1/changes/${revision}/revert`, {});

  test('a creator owns the object, and it inherits from its folder', async () => {
    await ok(share('fay', 'folder:finance', 'user:ben', 'can_edit'));
    const { status, body } = await create('ben', 'doc:memo', 'folder:payroll');
    expect([status, body]).toEqual([
      201,
      { type: 'doc', id: 'memo', parents: [ref('folder:payroll')], permission: 'owner' },
    ]);
    // The folder's owner has all of it but its ownership.
    expect((await ok(server.as('fay').get(pathOf('doc:memo')))).permission).toBe('full_access');
    expect(await statusOf(server.as('cy').get(pathOf('doc:memo')))).toBe(403);
    expect(await statusOf(server.as('dee').get(pathOf('doc:memo')))).toBe(404);
  });

  test('creating needs create, which a folder can give, and update on the parent', async () => {
    await refused(
      () => create('ben', 'doc:memo', 'folder:payroll'),
      403,
      'needs read on the folder "payroll"',
    );
    await ok(share('fay', 'folder:finance', 'user:ben', 'can_view'));
    await refused(
      () => create('ben', 'doc:memo', 'folder:payroll'),
      403,
      'needs update on the folder "payroll"',
    );
    await server.remove('p, members, acme, folder, *, create, allow');
    await refused(
      () => create('fay', 'sheet:s', 'folder:payroll'),
      403,
      'needs create on sheet in the folder',
    );
    await server.add('p, user:fay, acme, folder, finance, create, allow');
    await ok(create('fay', 'sheet:s', 'folder:payroll'));
    await refused(() => create('fay', 'sheet:t'), 403, 'needs create on sheet');
  });

  test('nobody takes an id that is in use, or that rules name', async () => {
    await server.add(
      'g3, doc, placed, folder, holder, acme',
      'p, user:cy, acme, *, named, read, deny',
    );
    for (const name of ['folder:finance', 'doc:placed', 'folder:holder']) {
      await refused(() => create('ben', name), 409, 'already exists');
    }
    await refused(() => create('ben', 'doc:named'), 403, 'needs share');
    await server.add('p, user:ben, acme, doc, *, share, allow');
    await ok(create('ben', 'doc:named'));
  });

  test('an asset cannot be created into a place that a rule has kept for it, without share', async () => {
    await server.add('g3, metric, kept, folder, finance, acme');
    await refused(
      () => server.as('ben').post('metrics', { id: 'kept', name: 'K' }),
      403,
      'needs share',
    );
    await ok(server.as('fay').post('metrics', { id: 'kept', name: 'K' }));
  });

  test("a user's own key reads and shares, but cannot create, move or delete", async () => {
    const fay = await server.ownKey('fay');
    await refused(() => fay.post('objects', ref('doc:new')), 403, "application's key");
    await refused(
      () => fay.put(pathOf('doc:salaries', '/parent'), { parent: null }),
      403,
      "application's key",
    );
    await refused(() => fay.delete(pathOf('doc:salaries')), 403, "application's key");
    await ok(fay.get(pathOf('doc:salaries')));
    await ok(
      fay.put(pathOf('doc:salaries', '/sharing'), { subjects: ['user:cy'], role: 'can_view' }),
    );
  });

  test.each([
    ['org:acme', undefined, 'own types'],
    ['metric:m', undefined, 'own types'],
    ['*:x', undefined, 'one thing'],
    ['doc:@own', undefined, 'one thing'],
    ['doc:..', undefined, "URL's path"],
    ['doc:x', 'org:acme', 'an org cannot be a parent'],
    ['doc:x', 'collection:c', 'a collection cannot be a parent'],
    ['doc:x', 'folder:*', 'one thing'],
  ])('%s in %s is bad input', async (name, parent, wording) => {
    await refused(() => create('fay', name, parent), 400, wording);
  });

  test('a cycle or a chain of more than 32 links is refused, and names the objects', async () => {
    await refused(
      () => move('fay', 'folder:finance', 'folder:payroll'),
      400,
      /cycle: the folder "finance" would be inside itself, through the folder "payroll"/,
    );
    await refused(() => move('fay', 'folder:finance', 'folder:finance'), 400, /cycle/);
    await server.add(
      ...Array.from({ length: 31 }, (_, n) => `g3, folder, f${n + 1}, folder, f${n}, acme`),
      'p, user:fay, acme, folder, f0, can_edit, allow',
    );
    await ok(move('fay', 'folder:finance', 'folder:f29'));
    await refused(
      () => move('fay', 'folder:finance', 'folder:f30'),
      400,
      /33 links through the folder "finance" and the folder "f30"/,
    );
    await refused(() => create('fay', 'doc:deep', 'doc:salaries'), 400, /33 links/);
    await refused(
      () => server.admin.post('/v1/rules', { add: rules('g3, folder, f0, folder, up, acme') }),
      400,
      /^add.0: makes a chain of 33/,
    );
  });

  test('deleting takes the shares and the parents, leaves the denies, and waits until it is empty', async () => {
    await ok(share('fay', 'doc:salaries', 'user:cy', 'can_edit'));
    await server.add('p, user:ben, acme, doc, salaries, read, deny');
    await refused(() => server.as('cy').delete(pathOf('doc:salaries')), 403, 'needs delete');
    await refused(() => server.as('fay').delete(pathOf('folder:payroll')), 409, 'not empty');
    expect(await statusOf(server.as('fay').delete(pathOf('doc:salaries')))).toBe(204);
    expect((await ok(server.admin.get('/v1/rules?type=doc&id=salaries'))).data).toMatchObject([
      { effect: 'deny' },
    ]);
    await ok(server.as('fay').delete(pathOf('folder:payroll')));
  });

  test('deleting an asset takes it out of its folder', async () => {
    await ok(server.as('fay').post('metrics', { id: 'm', name: 'M' }));
    await ok(move('fay', 'metric:m', 'folder:finance'));
    await ok(server.as('fay').delete('metrics/m'));
    expect((await ok(server.admin.get('/v1/rules?kind=parent&type=metric'))).data).toEqual([]);
  });

  test('parent rules are listed by either end, and removed with their object', async () => {
    const link = { ...rules('g3, folder, payroll, folder, finance, acme')[0], source: 'assets' };
    for (const query of ['kind=parent&id=payroll', 'parent_type=folder&parent_id=finance']) {
      expect((await ok(server.admin.get(`/v1/rules?${query}`))).data).toEqual([link]);
    }
    expect(
      await ok(server.admin.delete('/v1/rules?org=acme&type=folder&id=payroll')),
    ).toMatchObject({ removed: 3 });
  });

  test('a source adopts a parent, which then only that source can change', async () => {
    const { warnings } = await ok(
      server.admin.put('/v1/sources/git', {
        rules: rules('g3, doc, salaries, folder, payroll, acme'),
      }),
    );
    expect(warnings).toEqual([expect.stringContaining('users cannot move it out')]);
    await refused(
      () => move('fay', 'doc:salaries', 'folder:finance'),
      409,
      'source "git" holds the rule g3, doc, salaries',
    );
    await refused(() => server.as('fay').delete(pathOf('doc:salaries')), 409, 'source "git"');
  });

  test('a move can be reverted, unless the old folder has since been deleted', async () => {
    await ok(move('fay', 'doc:salaries', 'folder:finance'));
    await ok(revert(server.runtime.ledger.revision));
    expect((await ok(server.as('fay').get(pathOf('doc:salaries')))).parents).toEqual([
      ref('folder:payroll'),
    ]);

    await ok(move('fay', 'doc:salaries', 'folder:finance'));
    const moved = server.runtime.ledger.revision;
    await ok(server.as('fay').delete(pathOf('folder:payroll')));
    await ok(create('ben', 'folder:payroll'));
    await refused(() => revert(moved), 409, 'the folder "payroll" has since been removed');
  });

  test("a revert brings back a share, but not onto another's object under the same id", async () => {
    const unshare = () =>
      ok(server.as('fay').delete(pathOf('doc:salaries', '/sharing'), { subjects: ['user:cy'] }));
    await ok(share('fay', 'doc:salaries', 'user:cy', 'can_view'));
    await unshare();
    await ok(revert(server.runtime.ledger.revision));
    expect(await server.allows('cy', 'read', 'doc:salaries')).toBe(true);

    await ok(server.as('fay').delete(pathOf('doc:salaries')));
    const deleted = server.runtime.ledger.revision;
    await ok(create('ben', 'doc:salaries'));
    await refused(() => revert(deleted), 409, 'the doc "salaries" has since been removed');
  });
});
