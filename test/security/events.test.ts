import { createHmac } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { Problem } from '../../src/core/errors';
import { ok, statusOf } from '../support/calls';
import { mockServers } from '../support/mock-server';
import { describeEachStore } from '../support/mongo';
import { policyFolders } from '../support/policy-folder';
import { addPeople, HOUR, servers } from '../support/server';
import { until } from '../support/until';

const mock = mockServers();
const folderWith = policyFolders();

describeEachStore((newLocation) => {
  const startBare = servers(newLocation);
  async function start(options = {}) {
    const server = await startBare(options);
    await addPeople(server);
    await ok(server.as('fay').post('dashboards', { id: 'd', name: 'D' }));
    const events = async (path = '/v1/events', caller = server.admin) => {
      for (let twice = 0; twice < 2; twice++) await server.runtime.services.security.flush();
      return (await ok(caller.get(path))).data;
    };
    return { ...server, events };
  }

  test('refusals and failed sign-ins are kept for a time, without secrets, each org seeing its own', async () => {
    const server = await start();
    await ok(server.as('fay').put('dashboards/d/link', { public_password: 'hunter2' }));
    await server.visitor.get('dashboards/d', { 'x-link-password': 'hunter3' });
    await server.withKey('hunter4').get('/v1/rules');
    await server.as('cy').delete('dashboards/d');
    await server.as('dee').get('dashboards/d/sharing');
    await server.as('dee').get('dashboards/absent/sharing');

    const all = (await server.events()).filter(({ type }) => type !== 'alert');
    expect(all).toMatchObject([
      { type: 'refusal', user: 'dee', org: 'acme' },
      { type: 'refusal', user: 'cy', operation: 'dashboards.delete', address: '127.0.0.1' },
      { type: 'failed_sign_in' },
      { type: 'wrong_password', org: 'acme' },
    ]);
    expect(JSON.stringify([all, server.logs])).not.toContain('hunter');
    expect(
      await server.events('audit/events?type=refusal&actor=cy', server.as('ana')),
    ).toHaveLength(1);
    expect(
      await server.events('/v1/orgs/globex/audit/events?type=refusal', server.as('dee')),
    ).toEqual([]);

    server.time.now += 25 * HOUR;
    expect(await server.events()).toEqual([]);
  });

  test('a refusal is answered while events cannot be stored, and a flood is bounded', async () => {
    const server = await start();
    const append = jest
      .spyOn(server.runtime.store.journal, 'append')
      .mockRejectedValue(new Problem('store_unavailable', 'Down.'));
    for (let n = 0; n < 110; n++) expect(await statusOf(server.as('cy').get('audit'))).toBe(403);
    append.mockRestore();
    expect(await server.events('/v1/events?type=refusal')).toHaveLength(100);
    expect(await ok(server.admin.get('/metrics'))).toContain(
      'hasaccess_security_events_total{type="refusal",outcome="dropped"} 10',
    );
  });

  test('each alert is a log line, a count and a signed call', async () => {
    const calls = [];
    const secret = 'webhook-secret-0123456789';
    const url = await mock(async (request, response) => {
      calls.push({
        body: await text(request),
        signature: request.headers['x-hasaccess-signature'],
      });
      response.end();
    });
    const server = await start({ webhook: { url, secret } });
    await until('three calls of the webhook', () => calls.length === 3);
    calls.length = 0;

    await ok(server.as('ana').put('members/cy', { roles: ['querier'] }));
    await server.add(
      'p, team:ops, acme, org, acme, manage_members, allow',
      'g, user:cy, team:ops, acme',
    );
    for (let n = 0; n < 35; n++) await server.as('ben').get('dashboards/d');
    await ok(server.as('fay').put('dashboards/d/link', { public_password: 'hunter2' }));
    for (let n = 0; n < 12; n++)
      await server.visitor.get('dashboards/d', { 'x-link-password': 'wrong' });

    await until('three calls of the webhook', () => calls.length === 3);
    const alerts = calls.map(({ body }) => JSON.parse(body));
    expect(alerts).toMatchObject([
      { alert: 'new_admin', org: 'acme', detail: 'New admin: "cy".' },
      { alert: 'refusal_burst', user: 'ben' },
      { alert: 'wrong_password_run' },
    ]);
    const time = server.time.now / 1000;
    for (const { body, signature } of calls) {
      expect(signature).toBe(
        `t=${time},v1=${createHmac('sha256', secret).update(`${time}.${body}`).digest('hex')}`,
      );
    }
    expect(server.logs).toContainEqual(
      expect.objectContaining({ message: 'security alert', alert: 'refusal_burst' }),
    );
    expect(await ok(server.admin.get('/metrics'))).toContain(
      'hasaccess_alerts_total{alert="refusal_burst"} 1',
    );
  });

  test('the decision log has a line for each decision', async () => {
    const decisionLog = join(folderWith({}), 'decisions.jsonl');
    const server = await start({ decisionLog });
    const checks = [{ user: 'fay' }, { user: 'cy' }];
    await ok(
      server.admin.post('/v1/check/batch', {
        org: 'acme',
        action: 'create',
        type: 'metric',
        checks,
      }),
    );
    await server.close();
    expect(
      readFileSync(decisionLog, 'utf8')
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    ).toMatchObject([
      { key: 'admin', user: 'fay', action: 'create', allowed: true },
      { user: 'cy', allowed: false, reason: 'no_rule' },
    ]);
  });
});
