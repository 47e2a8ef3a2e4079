import cors, { type CorsOptions } from 'cors';
import type { IncomingMessage, ServerResponse } from 'node:http';

const FOR_LISTED_ORIGINS: CorsOptions = {
  origin: true,
  methods: 'GET, POST, PUT, PATCH, DELETE',
  allowedHeaders:
    'Authorization, Content-Type, If-Match, If-None-Match, X-Act-As, X-Link-Password, X-Min-Revision, X-Request-ID',
  exposedHeaders: 'ETag, Retry-After, X-Request-ID, X-Revision',
  maxAge: 600,
};
/** Gives `Vary: Origin` and nothing else. */
const FOR_OTHER_ORIGINS: CorsOptions = { origin: [], methods: [], allowedHeaders: [] };

export type SetCorsHeaders = (response: ServerResponse) => void;

/** Lets the pages of the listed origins, and no others, read a response. */
export function corsFor(origins: readonly string[]): SetCorsHeaders {
  const middleware = cors<IncomingMessage>(({ headers: { origin } }, use) => {
    const isListed = origin !== undefined && origins.includes(origin);
    // The routes answer OPTIONS themselves, with their `Allow` header.
    use(null, { ...(isListed ? FOR_LISTED_ORIGINS : FOR_OTHER_ORIGINS), preflightContinue: true });
  });
  return (response) => middleware(response.req, response, () => undefined);
}
