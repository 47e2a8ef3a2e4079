import { setTimeout as sleep } from 'node:timers/promises';
import { LIMITS } from '../../src/core/limits';
import { orgPart } from '../../src/ledger/scope';
import { ok, statusOf } from '../support/calls';
import { describeEachStore } from '../support/mongo';
import { rule } from '../support/rules';
import { addPeople, HOUR, inHours, servers } from '../support/server';
import { until, within } from '../support/until';
import { arrived, edit, grant, holds } from './holds';

const ORIGIN = { operation: 'test', actor: {} };
const planIn = (org) => ({ scope: new Set([orgPart(org)]), org });
/** What is held is held until the test ends, so any limit tells a stall from a slow answer. */
const unstalled = (write) => within("another org's write", write, 10_000);

describeEachStore((newLocation) => {
  const { gate, holdWork } = holds();
  const start = servers(newLocation);
  const pair = async () => {
    const location = newLocation();
    return [await start({}, location), await start({}, location)];
  };

  test.each([
    ['write', {}],
    ['dry run', { dry_run: true }],
  ])("a slow %s holds up no other org's write, sweep or change from elsewhere", async (_, more) => {
    const [a, b] = await pair();
    const expiring = [grant('old'), grant('old', 'globex')].map((line) => `${line}, ${inHours(1)}`);
    await a.add(...expiring);
    const work = holdWork();
    const slow = edit(a, [grant('x')], [], more);
    await work.reached();

    await unstalled(a.add(grant('y', 'globex')));
    await unstalled(b.add(grant('z', 'globex')));
    await until("the other instance's change", () => a.allows('z', 'read', 'note:n', 'globex'));
    a.time.now += HOUR;
    await until('the sweep', () => !a.runtime.ledger.engine.rules.get(rule(expiring[1])));
    work.release();
    expect(await ok(slow)).toMatchObject({ added: 1 });
  });

  test('a slow write in one org holds up no org that it merely lists as a partner', async () => {
    const server = await start();
    const work = holdWork();
    const slow = edit(server, [grant('x')]);
    await work.reached();
    await arrived(server, () => server.admin.put('settings', { partners: ['globex'] }));
    await unstalled(server.add(grant('y', 'globex')));
    work.release();
    await ok(slow);
  });

  test.each([
    ['no partner', []],
    ['a partner', ['initech']],
  ])(
    'a slow write that is run again, in an org with %s, holds up no third org',
    async (_, partners) => {
      const [a, b] = await pair();
      await ok(a.admin.put('settings', { partners }));
      const secondRun = gate();
      let runs = 0;
      const slow = a.runtime.ledger.write(
        ORIGIN,
        async (change) => {
          if (++runs > 1) await secondRun.pass();
          else await Promise.all([sleep(60), b.add(grant('rival'))]);
          change.rules.add(rule(grant('x')), 'api');
          await change.commit();
        },
        planIn('acme'),
      );
      await secondRun.reached();
      // An instance learns of a lease when it commits, so the first write would pass in any case.
      for (const server of [a, a, b, b]) await unstalled(server.add(grant(`u${runs++}`, 'globex')));
      secondRun.release();
      await slow;
    },
  );

  describe('a dry run', () => {
    const preview = (calls) => calls.put('teams/t', { roles: ['viewer'], dry_run: true });

    test.each([
      ['keeps the role', [], 200],
      ['loses the role', ['g, user:ana, role:workspace_admin, acme'], 403],
    ])('whose user %s meanwhile', async (_, removed, status) => {
      const server = await start();
      await addPeople(server);
      const work = holdWork();
      const dryRun = preview(server.as('ana'));
      await work.reached();
      await ok(edit(server, ['g, user:ana, role:viewer, acme'], removed));
      work.release();
      expect(await statusOf(dryRun)).toBe(status);
    });

    test('whose key is deleted meanwhile is refused', async () => {
      const server = await start();
      const made = { name: 'K', scopes: ['rules:write', 'rules:read'] };
      const { id, key } = await ok(server.admin.post('/v1/keys', made));
      await ok(preview(server.withKey(key)));
      const work = holdWork();
      const dryRun = preview(server.withKey(key));
      await work.reached();
      await ok(server.admin.delete(`/v1/keys/${id}`));
      work.release();
      expect(await statusOf(dryRun)).toBe(401);
    });
  });

  test('a flood gets 429 and leaves room for other orgs, and a full instance answers 503', async () => {
    const server = await start();
    const held = gate();
    const flood = [];
    /** Offers as many waiting writes as the instance has room for. */
    const floodIn = (org, count: number = LIMITS.writesUnderWay) => {
      for (let n = 0; n < count; n++)
        flood.push(server.runtime.ledger.write(ORIGIN, held.pass, planIn(org)).catch(() => 'no'));
    };
    const answerIn = async (org) => {
      const { status, headers } = await edit(server, [grant('x', org)]);
      return [status, headers.get('retry-after')];
    };

    floodIn('acme');
    expect(await answerIn('acme')).toEqual([429, '1']);
    expect(await answerIn('globex')).toEqual([200, null]);
    for (let n = 0; n < LIMITS.writesUnderWay / 2; n++) floodIn(`org${n}`, 1);
    expect(await answerIn('initech')).toEqual([503, '1']);
    expect(await server.allows('x', 'read', 'note:n', 'globex')).toBe(true);

    held.release();
    const admitted = (await Promise.all(flood)).filter((result) => result !== 'no');
    expect(admitted).toHaveLength(LIMITS.writesUnderWay);
    expect(await answerIn('acme')).toEqual([200, null]);
  });
});
