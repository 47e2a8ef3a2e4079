import { ok } from '../support/calls';
import { serverWithPeople } from '../support/server';

/** `folder:finance` as `{type, id}`. */
export function ref(name: string) {
  const [type, id] = name.split(':');
  return { type, id };
}

export const pathOf = (name: string, rest = '') => `objects/${name.replace(':', '/')}${rest}`;

/**
 * Call in a describe block. At Acme every member may create folders and docs, and fay owns the
 * folder `finance`, the folder `payroll` inside it, and the doc `salaries` inside that.
 */
export function office(newLocation) {
  const server = serverWithPeople(newLocation);
  const create = (user: string, name: string, parent?: string) =>
    server.as(user).post('objects', { ...ref(name), parent: parent && ref(parent) });
  const share = (user: string, name: string, subject: string, role: string, more = {}) =>
    server.as(user).put(pathOf(name, '/sharing'), { subjects: [subject], role, ...more });
  const move = (user: string, name: string, parent: string | null, more = {}) =>
    server.as(user).put(pathOf(name, '/parent'), { parent: parent && ref(parent), ...more });

  beforeEach(async () => {
    await server.add(
      'p, members, acme, folder, *, create, allow',
      'p, members, acme, doc, *, create, allow',
    );
    await ok(create('fay', 'folder:finance'));
    await ok(create('fay', 'folder:payroll', 'folder:finance'));
    await ok(create('fay', 'doc:salaries', 'folder:payroll'));
  });

  /** The call must fail with this status and wording, and change nothing. */
  async function refused(
    call: () => Promise<{ status; body }>,
    status: number,
    wording: string | RegExp,
  ) {
    const { revision } = server.runtime.ledger;
    const reply = await call();
    expect([reply.status, reply.body?.detail]).toEqual([status, expect.stringMatching(wording)]);
    expect(server.runtime.ledger.revision).toBe(revision);
    return reply.body;
  }

  async function makePartners() {
    await ok(
      server.admin.put('/v1/orgs/acme/settings', { partners: ['globex'], ip_allowlist: [] }),
    );
    await ok(
      server.admin.put('/v1/orgs/globex/settings', { partners: ['acme'], ip_allowlist: [] }),
    );
  }

  return { server, create, share, move, refused, makePartners };
}
