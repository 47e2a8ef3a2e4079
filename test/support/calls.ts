import { within } from './until';

export const ADMIN_KEY = 'test-admin-key-0123456789-0123456789';

export interface Reply {
  status: number;
  headers: Headers;
  // eslint-disable-next-line @typescript-eslint/no-explicit-any
  body: any;
}

export type Calls = ReturnType<typeof callsTo>;

/** Calls a server over HTTP. A path that does not start with a slash is under `/v1/orgs/acme/`. */
export function callsTo(url: string, headers: Record<string, string> = {}) {
  const method =
    (name: string) =>
    async (path: string, body?: unknown, more: Record<string, string> = {}): Promise<Reply> => {
      const raw = typeof body === 'string' || body instanceof Uint8Array;
      const what = `the answer to ${name} ${path}`;
      const sent = fetch(url + (path.startsWith('/') ? path : `/v1/orgs/acme/${path}`), {
        method: name,
        headers: { 'content-type': 'application/json', ...headers, ...more },
        body: raw ? body : JSON.stringify(body),
      });
      const response = await within(what, sent);
      const text = await within(`the body of ${what}`, response.text());
      const isJson = response.headers.get('content-type')?.includes('json');
      return {
        status: response.status,
        headers: response.headers,
        body: isJson ? JSON.parse(text) : text,
      };
    };
  const get = method('GET');
  return {
    get: (path: string, more?: Record<string, string>) => get(path, undefined, more),
    post: method('POST'),
    put: method('PUT'),
    patch: method('PATCH'),
    delete: method('DELETE'),
  };
}

/** The ways to call one server: with the admin key, for a user, with another key, or with none. */
export function callersOf(url: string) {
  const withKey = (key: string, user?: string) =>
    callsTo(url, {
      authorization: `Bearer ${key}`,
      ...(user !== undefined && { 'x-act-as': encodeURIComponent(user) }),
    });
  return {
    url,
    withKey,
    admin: withKey(ADMIN_KEY),
    as: (user: string) => withKey(ADMIN_KEY, user),
    visitor: callsTo(url),
  };
}

/** The body of a reply that must be a success. */
export async function ok(reply: Promise<Reply>): Promise<Reply['body']> {
  const { status, body } = await reply;
  if (status >= 300) throw new Error(`Expected a success, got ${JSON.stringify(body)}`);
  return body;
}

export async function statusOf(reply: Promise<Reply>): Promise<number> {
  return (await reply).status;
}
