import { randomUUID } from 'node:crypto';
import type { Duplex } from 'node:stream';
import type { AcceptorSettings } from '../settings.ts';
import { formatHead, HttpError, refuse, type HttpHead } from './head.ts';
import { Tunnel } from './tunnel.ts';

/** A Java client polls only twice a second, so its requests are kept to answer later. */
const MAX_WAITING_REQUESTS = 64;
/** The most that waits for one request, which sets the pace of a client that only polls. */
const MAX_UNSENT_BYTES = 1024 * 1024;
/** Past this for all tunnels together, each holds one write, which its connection's window bounds. */
export const SHARED_UNSENT_BYTES = 4 * 1024 * 1024;
/** A client that sends requests and reads no responses is closed at this backlog. */
const MAX_UNREAD_BYTES = 16 * 1024 * 1024;

let allUnsentBytes = 0;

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
    this.once('close', () => {
      clearInterval(scan);
      this.#takeUnsent();
    });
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

  override _writev(writes: { chunk: Buffer }[], done: () => void): void {
    if (this.#unsent.length === 0) process.nextTick(() => this.#flush());
    for (const { chunk } of writes) {
      this.#unsent.push(chunk);
      this.#unsentBytes += chunk.length;
      allUnsentBytes += chunk.length;
    }
    const hasRoom = this.#unsentBytes < MAX_UNSENT_BYTES && allUnsentBytes < SHARED_UNSENT_BYTES;
    if (hasRoom && !this.carrier.writableNeedDrain) done();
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
    this.carrier.cork();
    for (const part of [head, ...this.#takeUnsent()]) this.carrier.write(part);
    this.carrier.uncork();
    const unblock = this.#blockedWrite;
    this.#cookie = this.#blockedWrite = undefined;
    unblock?.();
  }

  #takeUnsent(): Buffer[] {
    allUnsentBytes -= this.#unsentBytes;
    this.#unsentBytes = 0;
    return this.#unsent.splice(0);
  }
}
