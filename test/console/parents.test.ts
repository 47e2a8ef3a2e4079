import { describeWithChromium } from '../support/browser';
import { ok } from '../support/calls';
import { rules } from '../support/rules';
import { signedInPages } from './signed-in';

describeWithChromium('parents in the console', () => {
  const signIn = signedInPages();
  const documents = (count: number, folder: string) =>
    Array.from({ length: count }, (_, n) => `g3, document, d${n}, folder, ${folder}, acme`);

  test('Rules lists one kind, and shows who loses a subtree before a parent is removed', async () => {
    const { server, page, click, sees, dialog } = await signIn('rules?org=acme');
    await sees('user:ana');
    await page.getByLabel('Show').selectOption('bundle');
    await page.getByRole('row', { name: 'can_view includes read' }).waitFor();
    await page.getByLabel('Show').selectOption('parent');
    await page.getByRole('row', { name: 'metric:revenue is inside folder:reports' }).waitFor();
    expect(await page.getByRole('row').count()).toBe(1 + 5);

    await click('Remove folder:reports is inside folder:finance in acme');
    await sees('ben: read on folder reports in acme, and 1 object inside (of type document)');
    await click('Remove');
    await dialog.waitFor({ state: 'detached' });
    expect(await server.allows('ben', 'read', 'document:forecast')).toBe(false);
  });

  test('a parent is added after a preview with exact counts, and a cycle is refused', async () => {
    const add = rules(
      ...documents(1200, 'reports'),
      'p, user:cy, acme, folder, company, read, allow',
      'p, user:cy, acme, folder, salaries, *, deny',
    );
    const { server, page, click, sees, dialog } = await signIn('rules?org=acme', ({ admin }) =>
      ok(admin.post('/v1/rules', { add })),
    );
    await click('Add a rule');
    await dialog.getByLabel('Kind').selectOption('parent');
    expect(await dialog.getByLabel('Until').count()).toBe(0);
    await dialog.getByLabel("Object's type").fill('folder');
    await dialog.getByLabel("Object's id").fill('finance');
    await dialog.getByLabel("Parent's type").fill('folder');
    await dialog.getByLabel("Parent's id").fill('reports');
    await click('Review');
    expect(await page.getByRole('alert').innerText()).toMatch(/finance.*reports|reports.*finance/);

    await click('Back');
    await dialog.getByLabel("Parent's id").fill('company');
    await click('Review');
    await sees('1 person gains access');
    expect(await dialog.locator('.shift li').allInnerTexts()).toEqual([
      'cy: read on folder finance in acme, and 1,202 objects inside (1,201 of type document, 1 of type folder), except folder salaries, metric revenue',
    ]);
    await sees('their access stays as it is');
    await click('Save');
    await dialog.waitFor({ state: 'detached' });
    expect(await server.allows('cy', 'read', 'document:d7')).toBe(true);
  });

  test('a preview says what a wildcard does not reach, and what changes only inside', async () => {
    const { click, sees, dialog } = await signIn('rules?org=acme', (demo) =>
      demo.add('p, user:ben, acme, document, @own, delete, allow'),
    );
    await click('Remove allow user:ben delete on document:@own in acme');
    await sees('ben: delete on their own document in acme (unless inside folder salaries)');
    await click('Cancel');
    await click('Remove deny team:growth every action on folder:salaries in acme');
    await sees(/gain access/);
    expect(await dialog.locator('.shift li').allInnerTexts()).toContain(
      'ben: delete on 1 object inside folder salaries in acme (of type document), each only if they own it',
    );
  });

  test('the history shows a move as one line, and reverts it', async () => {
    const parent = { type: 'folder', id: 'salaries' };
    const { server, page, click, sees, dialog } = await signIn('history?org=acme', (demo) =>
      ok(demo.as('fay').put('objects/folder/reports/parent', { parent })),
    );
    await sees('document:pay-bands is inside folder:salaries in acme');
    expect(await page.locator('.change').first().getByRole('listitem').allInnerTexts()).toEqual([
      expect.stringContaining(
        'folder:reports moves from folder:finance to folder:salaries in acme',
      ),
    ]);
    await click(`Revert change ${server.runtime.ledger.revision}`);
    await sees('folder:reports moves from folder:salaries to folder:finance in acme');
    await sees('2 people gain access');
    await click('Revert');
    await dialog.waitFor({ state: 'detached' });
    expect(await server.allows('ben', 'read', 'document:forecast')).toBe(true);
  });

  test('Ask names the ancestors through which a rule arrives, and none for a direct rule', async () => {
    const ask = (user, id) => `ask?org=acme&user=${user}&action=read&type=document&id=${id}`;
    const { server, page, sees } = await signIn(ask('ben', 'forecast'));
    await sees(
      'Inherited: the document forecast is inside the folder reports, which is inside the folder finance.',
    );
    expect(await page.getByRole('img', { name: /^Path/ }).getAttribute('aria-label')).toBe(
      'Path: user ben, then team growth, then allow can_view, then folder finance, then document forecast',
    );

    await page.goto(`${server.url}/console/#/${ask('eli', 'pay-bands')}`);
    await sees('Denied: eli may not read the document pay-bands');
    const match = (text: string) => page.locator('.matches li', { hasText: text }).innerText();
    expect(await match('Decides')).toContain('is inside the folder salaries.');
    expect(await match('allow user:eli')).not.toContain('Inherited');
  });

  test('a share from above cannot be removed, and its folder is named only to a reader', async () => {
    const { click, dialog } = await signIn('view-as?org=acme&user=fay', (demo) =>
      ok(
        demo
          .as('fay')
          .put('metrics/revenue/sharing', { subjects: ['team:growth'], role: 'can_view' }),
      ),
    );
    await click('Share Monthly revenue');
    const growth = dialog.getByRole('row', { name: 'team:growth' });
    const inherited = growth.filter({ hasText: 'Inherited from the folder finance' });
    await inherited.waitFor();
    expect(await inherited.getByRole('button').count()).toBe(0);
    await click('Remove team:growth');
    await growth.getByRole('button').waitFor({ state: 'detached' });
    await inherited.waitFor();

    await dialog.getByLabel('Acting for').selectOption('ana');
    await growth.filter({ hasText: 'Inherited from above' }).waitFor();
    expect(await dialog.innerText()).not.toContain('folder');
  });

  test("an ancestor's name stays text", async () => {
    const name = '<img src=x onerror=alert(1)>';
    const place = 'ask?org=acme&user=cy&action=read&type=folder&id=reports';
    const { page, sees } = await signIn(place, (demo) =>
      demo.add(
        `g3, folder, finance, ${name}, ${name}, acme`,
        `p, user:cy, acme, ${name}, ${name}, read, allow`,
      ),
    );
    await sees(`which is inside the ${name} ${name}.`);
    expect(await page.locator('main img').count()).toBe(0);
  });
});
