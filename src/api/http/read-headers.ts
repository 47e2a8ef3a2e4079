import type { IncomingMessage } from 'node:http';
import { forwardedAddress } from '../../auth/addresses';
import type { Credentials } from '../../auth/caller';
import { invalidField, Problem } from '../../core/errors';
import { Operation } from '../../operation/operation';
import { Revision } from '../../operation/revision';
import { exactNameError } from '../../policy/names';

const BEARER = /^bearer +(\S+)$/i;
/** Another scheme, such as `Basic` meant for a proxy, is ignored rather than refused. */
const OTHER_SCHEME = /^(?!bearer\b)[\w-]+ +\S/i;

export function percentDecoded(text: string, path: string): string {
  try {
    if (/^[ -~]*$/.test(text)) return decodeURIComponent(text);
  } catch {
    // Refused below, like text that was not encoded at all.
  }
  throw invalidField(path, 'must be percent-encoded UTF-8');
}

/** Reads a header that must not be repeated. Node would join the values with a comma. */
export function headerOf(request: IncomingMessage, name: string): string | undefined {
  const key = name.toLowerCase();
  if (request.headers[key] === undefined) return undefined;
  const [value, second] = request.headersDistinct[key] ?? [];
  if (second !== undefined) throw invalidField(name, 'must be sent once');
  return value;
}

function actAsOf(request: IncomingMessage): string | undefined {
  const header = headerOf(request, 'X-Act-As');
  if (header === undefined) return undefined;
  const user = percentDecoded(header, 'X-Act-As');
  const error = exactNameError(user);
  if (error !== undefined) throw invalidField('X-Act-As', error);
  return user;
}

export type ProxyTest = (address: string | undefined) => boolean;

export function addressOf(
  { socket, headers }: IncomingMessage,
  isProxy: ProxyTest,
): string | undefined {
  const forwardedFor = headers['x-forwarded-for'] as string | undefined;
  return forwardedFor === undefined
    ? socket.remoteAddress
    : forwardedAddress(socket.remoteAddress, forwardedFor, isProxy);
}

export function credentialsOf(request: IncomingMessage, isProxy: ProxyTest): Credentials {
  const { authorization } = request.headers;
  const secret = authorization === undefined ? undefined : BEARER.exec(authorization)?.[1];
  if (authorization !== undefined && secret === undefined && !OTHER_SCHEME.test(authorization)) {
    throw new Problem('unauthenticated', 'The Authorization header must be "Bearer KEY".');
  }
  return { secret, actAs: actAsOf(request), address: addressOf(request, isProxy) };
}

/** Refuses a conditional header that the route would ignore, rather than write unconditionally. */
export function refuseUnknownPreconditions(
  operation: Operation,
  { headers }: IncomingMessage,
): void {
  const known = Object.values(operation.headers ?? {});
  const { 'if-match': ifMatch = '*', 'if-none-match': ifNoneMatch } = headers;
  if (ifMatch.trim() !== '*' && !known.includes('If-Match')) {
    throw new Problem('precondition_failed', 'This route has no ETag for If-Match to match.');
  }
  // A route that creates never overwrites, so it already satisfies `If-None-Match`.
  if (ifNoneMatch !== undefined && !known.includes('If-None-Match') && operation.status !== 201) {
    throw invalidField('If-None-Match', 'is not supported on this route');
  }
}

export function minRevisionOf(request: IncomingMessage): number {
  const header = request.headers['x-min-revision'];
  if (header === undefined) return 0;
  const revision = Revision.safeParse(header);
  if (!revision.success) throw invalidField('X-Min-Revision', 'is not a revision');
  return revision.data;
}
