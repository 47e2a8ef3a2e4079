import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { ADMIN_KEY } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { serverWithPeople } from '../support/server';

const newFolder = temporaryFolders();
const server = serverWithPeople(() => ({ dataDir: newFolder() }));

const body = JSON.stringify({ user: 'nobody', org: 'acme', action: 'read', type: 'doc' });
const head = `POST /v1/check HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer ${ADMIN_KEY}\r\n`;
const sized = (json: string, more = '') =>
  `${head}${more}Content-Length: ${json.length}\r\n\r\n${json}`;
const chunked = `${head}Transfer-Encoding: chunked\r\n\r\n${body.length.toString(16)}\r\n${body}\r\n0\r\n\r\n`;
const CLOSE = 'Connection: close\r\n';

const open = () => connect(Number(new URL(server.url).port), '127.0.0.1');
const statusesIn = (replies: string) => replies.match(/(?<=HTTP\/1\.1 )\d+/g);

test.each([
  ['a length', sized(body)],
  ['chunks', chunked],
])('a client that closes its side after a check with %s gets its answer', async (_, request) => {
  expect(await text(open().end(request))).toContain('"reason":"no_rule"');
});

test('checks that arrive together each get their own answer, in order', async () => {
  const socket = open();
  socket.write(sized(body) + sized('{') + sized('') + chunked + sized(body, CLOSE));
  expect(statusesIn(await text(socket))).toEqual(['200', '400', '400', '200', '200']);
});

test('a check whose body is still arriving waits for the rest', async () => {
  const [socket, request] = [open(), sized(body, CLOSE)];
  // The answer to the first check shows that the server has begun on the second.
  socket.write(sized(body) + request.slice(0, -5));
  socket.once('readable', () => socket.write(request.slice(-5)));
  expect(statusesIn(await text(socket))).toEqual(['200', '200']);
});
