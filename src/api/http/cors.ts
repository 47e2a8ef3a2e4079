import type { IncomingMessage } from 'node:http';

const PREFLIGHT = [
  ...['Access-Control-Allow-Methods', 'GET, POST, PUT, PATCH, DELETE'],
  ...[
    'Access-Control-Allow-Headers',
    'Authorization, Content-Type, If-Match, If-None-Match, X-Act-As, X-Link-Password, X-Min-Revision, X-Request-ID',
  ],
  ...['Access-Control-Max-Age', '600'],
];
const EXPOSED = ['Access-Control-Expose-Headers', 'ETag, Retry-After, X-Request-ID, X-Revision'];

/** The headers that let the pages of the listed origins, and no others, read a response. */
export function corsHeaders(
  origins: readonly string[],
  { headers: { origin }, method }: IncomingMessage,
): string[] {
  if (origin === undefined || !origins.includes(origin)) return ['Vary', 'Origin'];
  return [
    'Vary',
    'Origin',
    'Access-Control-Allow-Origin',
    origin,
    ...(method === 'OPTIONS' ? PREFLIGHT : EXPOSED),
  ];
}
