import type { IncomingMessage } from 'node:http';
import getRawBody, { type RawBodyError } from 'raw-body';
import { Problem } from '../../core/errors';

/** Reads a body, and refuses it as soon as it is known to be past the limit. */
export async function readBody(request: IncomingMessage, limit: number): Promise<Buffer> {
  const { 'content-length': length = null, 'content-encoding': encoding = 'identity' } =
    request.headers;
  if (encoding !== 'identity')
    throw new Problem('invalid_input', 'The body must not be compressed.');
  try {
    return await getRawBody(request, { length, limit });
  } catch (error) {
    // Discard the rest, or a client that is still sending would never get to read the refusal.
    request.resume();
    throw (error as RawBodyError).type === 'entity.too.large'
      ? new Problem('too_large', `The body is larger than this route's limit of ${limit} bytes.`)
      : new Problem('invalid_input', 'The body was cut short.');
  }
}
