import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { Duplex } from 'node:stream';
import { WebSocketServer, type WebSocket } from 'ws';
import type { HttpHead } from './head.ts';

/** A WebSocket message is held whole. A larger STOMP frame has to come in several. */
const MAX_MESSAGE_BYTES = 16 * 1024 * 1024;
/** What is read before the login is answered and after the end, so that a stranger cannot have that much held. */
const MAX_UNWELCOME_BYTES = 16 * 1024;
const SUBPROTOCOLS = ['v12.stomp', 'v11.stomp', 'v10.stomp', 'stomp'];

const server = new WebSocketServer({
  noServer: true,
  clientTracking: false,
  maxPayload: MAX_MESSAGE_BYTES,
  // Answered below, where a client that reads nothing cannot pile up pongs.
  autoPong: false,
  handleProtocols: (offered) => SUBPROTOCOLS.find((name) => offered.has(name)) ?? false,
});

/** Calls back only if the handshake succeeds; otherwise the client gets an HTTP error. */
export function acceptWebSocket(stream: Duplex, head: HttpHead, opened: (inner: Duplex) => void): void {
  const [method, url] = head.startLine.split(' ');
  const request = { method, url, headers: head.headers } as IncomingMessage;
  server.handleUpgrade(request, stream, Buffer.alloc(0), (socket) => {
    socket.on('ping', (data) => stream.writableNeedDrain || socket.pong(data));
    opened(asStream(socket, stream));
    stream.resume();
  });
}

/** Each write is one message: text where it can be, as older browser libraries read nothing else. */
function asStream(socket: WebSocket, carrier: Duplex): Duplex {
  let answered = false;
  let unwelcomeBytes = 0;
  const welcome = (): boolean => answered && !inner.writableEnded;
  const resume = (): void => {
    if (welcome() || unwelcomeBytes <= MAX_UNWELCOME_BYTES) socket.resume();
  };
  const inner: Duplex = new Duplex({
    allowHalfOpen: false,
    read: resume,
    write(chunk: Buffer, _encoding, done) {
      if (!answered) socket.resume();
      answered = true;
      socket.send(chunk, { binary: !isUtf8(chunk) }, done);
    },
    final(done) {
      socket.close(1000);
      done();
    },
    destroy(error, done) {
      socket.terminate();
      done(error);
    },
  });
  carrier.on('data', ({ length }: Buffer) => {
    if (welcome()) return;
    unwelcomeBytes += length;
    if (unwelcomeBytes > MAX_UNWELCOME_BYTES) socket.pause();
  });
  socket.on('message', (data: Buffer) => inner.push(data) || socket.pause());
  socket.on('error', (error) => inner.destroy(error));
  socket.on('close', () => {
    if (inner.readableLength > 0 && inner.readableFlowing) inner.once('end', () => inner.destroy()).push(null);
    else inner.destroy();
  });
  return inner;
}
