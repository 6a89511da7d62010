// HornetQ's tunnel pipelines requests without limit. node:http cannot hold those back, so the framing is done here.
import type { Duplex } from 'node:stream';

export interface HttpHead {
  readonly startLine: string;
  /** By lower-case name. */
  readonly headers: Readonly<Record<string, string | undefined>>;
  readonly bodyBytes: number;
}

export class HttpError extends Error {
  readonly status: string;

  constructor(status: string, message: string) {
    super(message);
    this.status = status;
  }
}

const MAX_HEAD_BYTES = 16 * 1024;
const END_OF_HEAD = '\r\n\r\n';
export const BAD_REQUEST = '400 Bad Request';

/** The head at the start of the bytes and what follows it, or nothing while it is incomplete. */
export function splitHead(bytes: Buffer): { head: HttpHead; rest: Buffer } | undefined {
  const end = bytes.subarray(0, MAX_HEAD_BYTES).indexOf(END_OF_HEAD);
  if (end < 0) {
    if (bytes.length < MAX_HEAD_BYTES) return undefined;
    throw new HttpError('431 Request Header Fields Too Large', `The head is over ${MAX_HEAD_BYTES} bytes`);
  }
  const [startLine = '', ...lines] = bytes.toString('latin1', 0, end).split('\r\n');
  const headers: Record<string, string | undefined> = Object.create(null);
  for (const line of lines) {
    const [, name, value] = /^([\w!#$%&'*+.^`|~-]+):([^\r\n\0]*)$/.exec(line) ?? [];
    if (name === undefined || value === undefined) throw new HttpError(BAD_REQUEST, 'A header is malformed');
    const key = name.toLowerCase();
    headers[key] = headers[key] === undefined ? value.trim() : `${headers[key]}, ${value.trim()}`;
  }
  if (headers['transfer-encoding'] !== undefined) throw new HttpError('411 Length Required', 'Send Content-Length');
  const length = headers['content-length'] ?? '0';
  if (!/^\d{1,15}$/.test(length)) throw new HttpError(BAD_REQUEST, 'Content-Length is not a number');
  return { head: { startLine, headers, bodyBytes: Number(length) }, rest: bytes.subarray(end + END_OF_HEAD.length) };
}

export function formatHead(startLine: string, headers: Readonly<Record<string, string | number | undefined>>): string {
  const lines = Object.entries(headers).flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${value}`));
  return [startLine, ...lines].join('\r\n') + END_OF_HEAD;
}

/** Reads one head, then pauses the stream and puts back what follows it. `bytes` is the head as it came. */
export function readHead(stream: Duplex): Promise<HttpHead & { bytes: Buffer }> {
  return new Promise((resolve, reject) => {
    let held: Buffer = Buffer.alloc(0);
    const closed = (): void => reject(new Error('the connection closed during the HTTP handshake'));
    const stop = (): Duplex => stream.off('data', inspect).off('close', closed).pause();
    const inspect = (chunk: Buffer): void => {
      held = Buffer.concat([held, chunk]);
      try {
        const split = splitHead(held);
        if (!split) return;
        stop().unshift(split.rest);
        resolve({ ...split.head, bytes: held.subarray(0, held.length - split.rest.length) });
      } catch (error) {
        stop();
        reject(error as Error);
      }
    };
    if (stream.destroyed) closed();
    else stream.on('data', inspect).on('close', closed).resume();
  });
}

/** Answers with the error and closes. */
export function refuse(stream: Duplex, { status, message }: HttpError): void {
  const headers = { 'Content-Type': 'text/plain', 'Content-Length': message.length + 1, Connection: 'close' };
  stream.end(`${formatHead(`HTTP/1.1 ${status}`, headers)}${message}\n`, 'latin1', () => stream.destroy());
}
