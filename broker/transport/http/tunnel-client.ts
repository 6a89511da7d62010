import type { Duplex } from 'node:stream';
import type { HttpTunnelSettings } from '../settings.ts';
import { formatHead, readHead, type HttpHead } from './head.ts';
import { Tunnel } from './tunnel.ts';

/** The dialling end of the tunnel: it posts what is written, and polls when the server has no request to answer. */
class TunnelClient extends Tunnel {
  readonly #requestLine: string;
  readonly #headers: Record<string, string | undefined>;
  readonly #polls: boolean;
  #unanswered = 0;
  #lastRequestAt = performance.now();

  constructor(carrier: Duplex, settings: HttpTunnelSettings, headers: Record<string, string | undefined>) {
    super(carrier);
    this.#requestLine = `POST ${settings.path} HTTP/1.1`;
    this.#headers = headers;
    this.#polls = settings.idleScanPeriodMs > 0;
    if (!this.#polls) return;
    const scan = setInterval(() => {
      if (performance.now() - this.#lastRequestAt >= settings.idleTimeMs) this.#poll();
    }, settings.idleScanPeriodMs);
    this.once('close', () => clearInterval(scan));
  }

  protected onHead(head: HttpHead): void {
    requireOk(head);
    this.#unanswered--;
    // A server that has just spoken may have more to say, and would wait for the next scan.
    if (head.bodyBytes > 0 && this.#polls) this.#poll();
  }

  protected onBadMessage(error: Error): void {
    this.destroy(error);
  }

  override _writev(writes: { chunk: Buffer }[], done: (error?: Error | null) => void): void {
    const chunks = writes.map(({ chunk }) => chunk);
    this.#post(chunks, done);
  }

  override _final(done: () => void): void {
    this.carrier.end(done);
  }

  /** An empty POST, since HornetQ 2.4 never answers a GET. */
  #poll(): void {
    if (this.#unanswered === 0 && this.carrier.writable) this.#post([]);
  }

  #post(chunks: Buffer[], done?: (error?: Error | null) => void): void {
    const length = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
    const head = formatHead(this.#requestLine, { ...this.#headers, 'Content-Length': length });
    this.#unanswered++;
    this.#lastRequestAt = performance.now();
    this.carrier.write(Buffer.concat([Buffer.from(head, 'latin1'), ...chunks]), done);
  }
}

export async function openTunnel(carrier: Duplex, host: string, settings: HttpTunnelSettings): Promise<Duplex> {
  const cookie = settings.requiresSessionId ? await fetchSessionCookie(carrier, host, settings.path) : undefined;
  return new TunnelClient(carrier, settings, { Host: host, Cookie: cookie }).on('error', () => {});
}

async function fetchSessionCookie(carrier: Duplex, host: string, path: string): Promise<string> {
  carrier.write(formatHead(`GET ${path} HTTP/1.1`, { Host: host }));
  const head = await readHead(carrier);
  requireOk(head);
  const cookie = /JSESSIONID=[^;,\s]+/.exec(head.headers['set-cookie'] ?? '')?.[0];
  if (cookie === undefined || head.bodyBytes > 0) throw new Error('the server gave no session ID');
  return cookie;
}

function requireOk({ startLine }: HttpHead): void {
  if (!/^HTTP\/1\.[01] 200\b/.test(startLine)) throw new Error(`the server answered ${JSON.stringify(startLine)}`);
}
