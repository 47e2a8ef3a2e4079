import { once } from 'node:events';
import { WebSocket } from 'ws';
import { ADMIN_KEY } from './calls';
import { nextEvent, until, within } from './until';

export const signedIn = (user?: string, key = ADMIN_KEY) => ({
  headers: { authorization: `Bearer ${key}`, ...(user && { 'x-act-as': user }) },
});

export async function openSocket(url: string, options: object = {}) {
  const socket = new WebSocket(`${url.replace('http', 'ws')}/v1/ws`, options);
  socket.setMaxListeners(0);
  const received = [];
  let nextId = 0;
  socket.on('message', (bytes) => received.push(JSON.parse(String(bytes))));
  const closeCode = new Promise<number>((resolve) => socket.on('close', resolve));
  await nextEvent('a WebSocket to open', socket, 'open');
  socket.on('error', () => undefined);

  const isAnswer = ({ event }) => event === 'result' || event === 'error';
  async function call(route: string, payload?: object, envelope: object = {}) {
    const id = ++nextId;
    socket.send(JSON.stringify({ id, route, payload, ...envelope }));
    const find = () => received.find((message) => message.id === id && isAnswer(message));
    const answer = async () => {
      while (!find()) await once(socket, 'message');
      return find();
    };
    return within(`the answer to ${route} on a WebSocket`, answer());
  }
  const pushes = () =>
    received
      .filter((message) => !isAnswer(message))
      .map(({ event, payload }) => ({ event, ...payload }));
  return {
    socket,
    received,
    /** The code with which the socket closes. */
    closed: () => within('a WebSocket to close', closeCode),
    call,
    pushes,
    /** All pushes so far, once there are this many. */
    async awaitPushes(count: number) {
      await until(
        () => `${count} pushes, of which ${pushes().length} came`,
        () => pushes().length >= count,
      );
      return pushes();
    },
  };
}
