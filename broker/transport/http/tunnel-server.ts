import { randomUUID } from 'node:crypto';
import type { Duplex } from 'node:stream';
import type { AcceptorSettings } from '../settings.ts';
import { formatHead, HttpError, refuse, type HttpHead } from './head.ts';
import { Tunnel } from './tunnel.ts';

/** A Java client polls only twice a second, so its requests are kept to answer later. */
const MAX_WAITING_REQUESTS = 64;
const MAX_UNSENT_BYTES = 1024 * 1024;
/** A client that sends requests and reads no responses is closed at this backlog. */
const MAX_UNREAD_BYTES = 16 * 1024 * 1024;

/** The broker's end of the tunnel: it can speak only in answer to a request. */
export class TunnelServer extends Tunnel {
  /** When each unanswered request came. */
  readonly #waiting: number[] = [];
  #unsent: Buffer[] = [];
  #unsentBytes = 0;
  #blockedWrite: (() => void) | undefined;
  #cookie: string | undefined = `JSESSIONID=${randomUUID()}`;

  constructor(carrier: Duplex, { httpResponseTimeMs, httpScanPeriodMs }: AcceptorSettings) {
    super(carrier);
    const scan = setInterval(() => {
      while ((this.#waiting[0] ?? Infinity) + httpResponseTimeMs <= performance.now()) this.#respond();
    }, httpScanPeriodMs);
    this.once('close', () => clearInterval(scan));
    carrier.on('drain', () => this.#flush());
  }

  protected onHead({ startLine, headers }: HttpHead): void {
    if (!/^(GET|POST) \S+ HTTP\/1\.[01]$/.test(startLine)) {
      throw new HttpError('405 Method Not Allowed', 'The tunnel takes GET and POST');
    }
    // Any web page can make a browser post, and no tunnel client is a browser.
    if (headers.origin !== undefined) throw new HttpError('403 Forbidden', 'Browsers connect by WebSocket');
    if (this.carrier.writableLength > MAX_UNREAD_BYTES) throw new Error('the client reads no responses');
    this.#waiting.push(performance.now());
    // With http-requires-session-id, a client sends nothing until a GET has brought it the cookie.
    const wantsCookie = this.#cookie !== undefined && startLine.startsWith('GET');
    if (wantsCookie || this.#waiting.length > MAX_WAITING_REQUESTS) this.#respond();
    else this.#flush();
  }

  protected onBadMessage(error: Error): void {
    if (error instanceof HttpError && !this.carrier.writableNeedDrain) refuse(this.carrier, error);
    else this.destroy(error);
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    if (this.#unsent.length === 0) process.nextTick(() => this.#flush());
    this.#unsent.push(chunk);
    this.#unsentBytes += chunk.length;
    if (this.#unsentBytes < MAX_UNSENT_BYTES) done();
    else this.#blockedWrite = done;
  }

  override _final(done: () => void): void {
    if (this.#waiting.length > 0) this.#respond();
    this.carrier.end(done);
  }

  #flush(): void {
    if (this.#unsent.length > 0 && this.#waiting.length > 0 && !this.carrier.writableNeedDrain) this.#respond();
  }

  #respond(): void {
    this.#waiting.shift();
    if (!this.carrier.writable) return;
    const head = formatHead('HTTP/1.1 200 OK', { 'Content-Length': this.#unsentBytes, 'Set-Cookie': this.#cookie });
    this.carrier.write(Buffer.concat([Buffer.from(head), ...this.#unsent]));
    const unblock = this.#blockedWrite;
    this.#unsent = [];
    this.#unsentBytes = 0;
    this.#cookie = this.#blockedWrite = undefined;
    unblock?.();
  }
}
