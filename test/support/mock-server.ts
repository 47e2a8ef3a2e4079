import { createServer, type RequestListener, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { nextEvent } from './until';

/** Call in a describe block. Gives a way to serve a listener on a free port until the test ends. */
export function mockServers() {
  const started: Server[] = [];
  afterEach(() => {
    for (const server of started.splice(0)) server.close().closeAllConnections();
  });
  return async (listener: RequestListener) => {
    const server = createServer(listener).listen(0, '127.0.0.1');
    started.push(server);
    await nextEvent('a mock server to listen', server, 'listening');
    return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  };
}
