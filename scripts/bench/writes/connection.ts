import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { BENCH_KEY } from '../instance';

export interface Answer {
  status: number;
  body: Buffer;
}

/** A request as it goes on the wire, so that a large one can be prepared before timing starts. */
export function encode(route: string, body: unknown, user?: string): Buffer {
  const json = JSON.stringify(body);
  const head = [
    `${route} HTTP/1.1`,
    'Host: localhost',
    `Authorization: Bearer ${BENCH_KEY}`,
    ...(user === undefined ? [] : [`X-Act-As: ${user}`]),
    `Content-Length: ${Buffer.byteLength(json)}`,
  ];
  return Buffer.from(`${head.join('\r\n')}\r\n\r\n${json}`);
}

/**
 * Sends one request at a time on a kept-alive socket. `node:http` would take much of the CPU that
 * the servers need, and wrk cannot tell which writes were acknowledged.
 */
export class Connection {
  private chunks: Buffer[] = [];
  private received = 0;
  private head: { status: number; bodyAt: number; end: number } | undefined;
  private waiting: { resolve(answer: Answer): void; reject(error: Error): void } | undefined;

  private constructor(private readonly socket: Socket) {
    socket.on('data', (chunk: Buffer) => this.read(chunk));
    socket.on('error', (error) => this.waiting?.reject(error));
    socket.on('close', () => this.waiting?.reject(new Error('The server closed a connection')));
  }

  static async open(url: string): Promise<Connection> {
    const { hostname, port } = new URL(url);
    const socket = connect({ host: hostname, port: Number(port), noDelay: true });
    await once(socket, 'connect');
    return new Connection(socket);
  }

  send(request: Buffer): Promise<Answer> {
    return new Promise((resolve, reject) => {
      this.waiting = { resolve, reject };
      this.socket.write(request, (error) => error && reject(error));
    });
  }

  close(): void {
    this.socket.destroy();
  }

  private read(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.received += chunk.length;
    this.head ??= this.readHead();
    if (!this.head || this.received < this.head.end) return;
    const { status, bodyAt } = this.head;
    const body = Buffer.concat(this.chunks).subarray(bodyAt);
    [this.chunks, this.received, this.head] = [[], 0, undefined];
    this.waiting?.resolve({ status, body });
  }

  private readHead(): Connection['head'] {
    const bytes = Buffer.concat(this.chunks);
    const blankLine = bytes.indexOf('\r\n\r\n');
    if (blankLine < 0) return undefined;
    const text = bytes.toString('latin1', 0, blankLine);
    const length = /^content-length: (\d+)/im.exec(text)?.[1];
    if (length === undefined) {
      this.socket.destroy(new Error(`An answer has no Content-Length: ${text}`));
      return undefined;
    }
    const bodyAt = blankLine + 4;
    return { status: Number(text.split(' ', 2)[1]), bodyAt, end: bodyAt + Number(length) };
  }
}

/** False if the server asked for a retry. Throws on any other failure. */
export function isAccepted({ status, body }: Answer): boolean {
  if (status === 429 || status === 503) return false;
  if (status >= 300) throw new Error(`A request failed with ${status}: ${String(body)}`);
  return true;
}
