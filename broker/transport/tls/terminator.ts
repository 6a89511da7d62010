import type { Socket } from 'node:net';
import { createServer, type Server, type TLSSocket } from 'node:tls';
import { isDeepStrictEqual } from 'node:util';
import { describeError } from '../../errors.ts';
import type { Log } from '../../log.ts';
import { unavailableSuites } from './ciphers.ts';
import { isJavaOfferingTls12, peekFirstRecord } from './client-hello.ts';
import { openCredentials, readStoreFiles, type Credentials, type StoreFiles } from './credentials.ts';
import { lendRecords } from './record-reads.ts';
import { writeByRecord } from './record-writes.ts';
import type { TlsSettings } from './settings.ts';

export interface TerminatorContext {
  readonly log: Log;
  readonly configDirectory: string;
  readonly renewalCheckPeriodMs?: number | undefined;
  readonly onHandshakeFailure: (reason: string) => void;
}

// Polled, since a watch does not survive the way Kubernetes swaps a Secret's files.
const RENEWAL_CHECK_PERIOD_MS = 5000;

const identify = (socket: Socket): string => `${socket.localAddress} ${socket.remoteAddress} ${socket.remotePort}`;

/** The server side of TLS for one acceptor. New connections get a renewed certificate; open ones are left alone. */
export class TlsTerminator {
  readonly #settings: TlsSettings;
  readonly #context: TerminatorContext;
  readonly #server: Server;
  readonly #handshaking = new Map<string, (secured: TLSSocket) => void>();
  readonly #renewalTimer: NodeJS.Timeout;
  #files: StoreFiles;
  #credentials: Credentials;
  #lastProblem = '';

  static async open(settings: TlsSettings, context: TerminatorContext): Promise<TlsTerminator> {
    const files = await readStoreFiles(settings, context.configDirectory);
    const credentials = await openCredentials(settings, files);
    const suites = unavailableSuites(settings.cipherSuites ?? []);
    if (suites.length > 0) context.log.warn({ suites }, 'Some of enabled-cipher-suites are not available');
    return new TlsTerminator(settings, context, files, credentials);
  }

  private constructor(settings: TlsSettings, context: TerminatorContext, files: StoreFiles, credentials: Credentials) {
    this.#settings = settings;
    this.#context = context;
    this.#files = files;
    this.#credentials = credentials;
    // It never listens, but only a server checks client certificates.
    this.#server = createServer({ requestCert: settings.needClientAuth });
    this.#server.on('secureConnection', (secured) =>
      this.#handshaking.get(identify(secured))?.(lendRecords(writeByRecord(secured))),
    );
    this.#server.on('tlsClientError', (error: NodeJS.ErrnoException, secured) => {
      const reason = secured.authorizationError ? String(secured.authorizationError) : error.code;
      // A port probe connects and leaves.
      if (reason !== 'ECONNRESET') context.onHandshakeFailure(reason ?? error.message);
    });
    const periodMs = context.renewalCheckPeriodMs ?? RENEWAL_CHECK_PERIOD_MS;
    this.#renewalTimer = setTimeout(() => void this.#renew(), periodMs).unref();
    this.#announce(credentials);
  }

  /** Calls back only if the handshake succeeds; otherwise the socket closes. */
  secure(socket: Socket, secured: (stream: TLSSocket) => void): void {
    const key = identify(socket);
    this.#handshaking.set(key, secured);
    socket.once('close', () => this.#handshaking.get(key) === secured && this.#handshaking.delete(key));
    peekFirstRecord(
      socket.on('error', () => {}),
      (record) => {
        const { context, tls12Context } = this.#credentials;
        // setSecureContext() would build the context again, and drop allowPartialTrustChain on the way.
        Object.assign(this.#server, { _sharedCreds: isJavaOfferingTls12(record) ? tls12Context : context });
        this.#server.emit('connection', socket);
      },
    );
  }

  close(): void {
    clearTimeout(this.#renewalTimer);
  }

  async #renew(): Promise<void> {
    try {
      const files = await readStoreFiles(this.#settings, this.#context.configDirectory);
      if (isDeepStrictEqual(files, this.#files)) return;
      this.#files = files;
      const credentials = await openCredentials(this.#settings, files);
      this.#credentials = credentials;
      this.#lastProblem = '';
      this.#announce(credentials);
    } catch (error) {
      const problem = describeError(error);
      if (problem !== this.#lastProblem) this.#context.log.warn({ problem }, 'Keeping the previous certificate');
      this.#lastProblem = problem;
    } finally {
      // This does nothing once the timer has been cleared.
      this.#renewalTimer.refresh();
    }
  }

  #announce({ identities }: Credentials): void {
    for (const { subject, serialNumber, validTo } of identities.flatMap(({ chain }) => chain.slice(0, 1))) {
      const details = { subject, serialNumber, validTo };
      if (Date.parse(validTo) < Date.now()) this.#context.log.warn(details, 'Serving an expired certificate');
      else this.#context.log.info(details, 'Serving a certificate');
    }
  }
}
