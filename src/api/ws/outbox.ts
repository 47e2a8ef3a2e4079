import type { WebSocket } from 'ws';

/** Sends to one socket with backpressure: senders await each message, so little is buffered. */
export class Outbox {
  constructor(
    private readonly socket: WebSocket,
    private readonly stallMs: number,
  ) {}

  /** Resolves once the message is written, or the socket is dropped for not reading in time. */
  send(message: object): Promise<void> {
    const { socket } = this;
    if (socket.readyState !== socket.OPEN) return Promise.resolve();
    return new Promise((resolve) => {
      let stalled: NodeJS.Timeout | undefined = undefined;
      socket.send(JSON.stringify(message), () => {
        clearTimeout(stalled);
        resolve();
      });
      if (socket.bufferedAmount === 0) return;
      stalled = setTimeout(() => {
        socket.terminate();
        resolve();
      }, this.stallMs);
    });
  }
}
