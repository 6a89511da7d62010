import { once } from 'node:events';
import { createConnection, type Socket } from 'node:net';
import { networkInterfaces } from 'node:os';
import type { Duplex } from 'node:stream';
import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { startAcceptors } from '../../../broker/transport/acceptors.ts';
import type { LendingSocket } from '../../../broker/transport/borrowed-reads.ts';
import type { Peer } from '../../../broker/transport/connection.ts';
import { lacks } from '../../support/prerequisites.ts';

export type ParamMap = Record<string, string | number | boolean>;

export const lacksIpv6 = () =>
  lacks(
    'IPv6 on loopback',
    Object.values(networkInterfaces())
      .flat()
      .some((each) => each?.address === '::1'),
  );

export function recordingLog() {
  const logged: string[] = [];
  return { log: pino({ level: 'debug' }, { write: (line) => void logged.push(line) }), logged };
}

/** An acceptor on loopback whose protocols both echo what they get. */
export async function startEcho(params: ParamMap = {}, context = {}) {
  const served: { protocol: string; stream: Duplex; peer: Peer }[] = [];
  const { log, logged } = recordingLog();
  const echo = (protocol: string) => (stream: Duplex, peer: Peer) => {
    served.push({ protocol, stream, peer });
    stream.on('data', (chunk) => stream.write(chunk));
  };
  const acceptors = await startAcceptors([{ name: 'main', params: { host: '127.0.0.1', port: 0, ...params } }], {
    handlers: { core: echo('core'), stomp: echo('stomp') },
    log,
    configDirectory: '.',
    ...context,
  });
  onTestFinished(() => acceptors.stop());
  const acceptor = acceptors.all[0]!;
  return { acceptor, port: acceptor.port, served, logged };
}

export async function dial(port: number, host = '127.0.0.1'): Promise<Socket> {
  const socket = createConnection({ host, port, noDelay: true }).on('error', () => {});
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  return socket;
}

/** Writes, and resolves to as many bytes as it wrote. */
export function roundTrip(stream: Duplex, data: string | Buffer): Promise<string> {
  const length = Buffer.byteLength(data);
  return new Promise((resolve, reject) => {
    let text = '';
    const closed = () => reject(new Error('closed before the echo'));
    const read = (chunk: Buffer) => {
      text += chunk.toString('latin1');
      if (text.length < length) return;
      stream.off('data', read).off('close', closed);
      resolve(text);
    };
    stream.on('data', read).on('close', closed).resume().write(data);
  });
}

/** Resolves to all that arrives before the stream closes. */
export function untilClosed(stream: Duplex): Promise<string> {
  let text = '';
  stream.on('data', (chunk: Buffer) => (text += chunk.toString('latin1')));
  return new Promise((resolve) => (stream.closed ? resolve(text) : stream.on('close', () => resolve(text))));
}

/** Pauses the socket for two turns after every fourth read. */
export function recordReadsOverPauses(socket: LendingSocket) {
  const reads: { bytes: Buffer; borrowed: boolean }[] = [];
  const receive = (bytes: Buffer, borrowed: boolean) => {
    if (reads.push({ bytes, borrowed }) % 4 !== 0) return;
    socket.pause();
    setImmediate(() => setImmediate(() => socket.resume()));
  };
  socket.borrower = (bytes) => receive(Buffer.from(bytes), true);
  socket.on('data', (bytes) => receive(bytes, false));
  return reads;
}
