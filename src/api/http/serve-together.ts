import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Route } from './route';
import { type HttpParts, serveRoute } from './serve-route';

const NO_PARAMETERS = {};

type Arrival = [route: Route, request: IncomingMessage, response: ServerResponse];

/**
 * Serves together, at the end of a pass of the event loop, the requests that arrived in it. By then
 * a short body is whole and needs no listeners, and the code for each stays in the CPU's cache.
 */
export function servingTogether(parts: HttpParts): (...arrival: Arrival) => void {
  const arrived: Arrival[] = [];
  const serveAll = (): void => {
    for (const [route, request, response] of arrived.splice(0))
      void serveRoute(parts, route, request, response, NO_PARAMETERS);
    // In the next pass Node would drop the answer of a client that has closed its own side.
    parts.responder.flush();
  };
  return (...arrival) => {
    if (arrived.push(arrival) === 1) setImmediate(serveAll);
  };
}
