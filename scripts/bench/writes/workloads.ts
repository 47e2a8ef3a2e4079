import type { Permission } from '../../../src/policy/rule';
import type { Instance } from '../instance';
import { encode } from './connection';

export const WRITER = 'writer';

/** A kind of write, each of which makes one new thing with the given id. */
export interface Workload {
  request(org: string, id: string): Buffer;
  /** The request that lists what was made in an org, each with its `id`. */
  listing(org: string): { route: string; user?: string };
}

export function share(subject: string, org: string, id: string): Permission {
  return {
    kind: 'permission',
    subject,
    org,
    type: 'metric',
    id,
    action: 'can_view',
    effect: 'allow',
  };
}

export const SHARES: Workload = {
  request: (org, id) => encode('POST /v1/rules', { add: [share(`user:${WRITER}`, org, id)] }),
  listing: (org) => ({ route: `GET /v1/rules?org=${org}&kind=permission&page_size=1000` }),
};

export const ASSETS: Workload = {
  request: (org, id) => encode(`POST /v1/orgs/${org}/metrics`, { id, name: id }, WRITER),
  listing: (org) => ({ route: `GET /v1/orgs/${org}/metrics?page_size=1000`, user: WRITER }),
};

export function orgNames(count: number): string[] {
  return Array.from({ length: count }, (_, index) => `org-${index}`);
}

/** Makes the writer a member who may create assets. */
export async function joinOrgs(instance: Instance, orgs: readonly string[]): Promise<void> {
  const membership = { kind: 'membership', subject: `user:${WRITER}`, group: 'role:querier' };
  await instance.call('POST /v1/rules', { add: orgs.map((org) => ({ ...membership, org })) });
}
