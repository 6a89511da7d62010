import { isDeepStrictEqual } from 'node:util';
import { describeError } from '../errors.ts';
import type { Log } from '../log.ts';
import type { TransportConfig } from '../transport/params.ts';
import { readAcceptor } from '../transport/settings.ts';
import type { StoreFiles } from '../transport/tls/credentials.ts';
import type { FailoverStatus } from './failover.ts';

export const ACCEPTOR_CHECK_MS = 1000;

/** A standby opens no acceptor, and would learn only after the live broker has gone that one of them cannot start. */
export class AcceptorCheck {
  readonly #configs: readonly TransportConfig[];
  readonly #configDirectory: string;
  readonly #log: Log;
  /** Opening a store is dear, so one that has not changed keeps its outcome. */
  readonly #opened = new Map<TransportConfig, { files: StoreFiles; outcome: Promise<unknown> }>();
  #problem: string | null = null;

  constructor(configs: readonly TransportConfig[], configDirectory: string, log: Log) {
    this.#configs = configs;
    this.#configDirectory = configDirectory;
    this.#log = log;
  }

  async run(): Promise<void> {
    try {
      for (const config of this.#configs) await this.#check(config);
      this.#problem = null;
    } catch (error) {
      const reason = describeError(error);
      if (reason !== this.#problem) this.#log.error({ reason }, 'An acceptor could not start');
      this.#problem = reason;
    }
  }

  appliedTo(status: FailoverStatus): FailoverStatus {
    if (status.role === 'live' || !status.protected || this.#problem === null) return status;
    return { ...status, protected: false, obstacle: `It could not take over: ${this.#problem}` };
  }

  async #check(config: TransportConfig): Promise<void> {
    const tls = readAcceptor(config).settings?.tls;
    if (!tls) return;
    const { openCredentials, readStoreFiles } = await import('../transport/tls/credentials.ts');
    const files = await readStoreFiles(tls, this.#configDirectory);
    if (!isDeepStrictEqual(files, this.#opened.get(config)?.files)) {
      this.#opened.set(config, { files, outcome: openCredentials(tls, files) });
    }
    await this.#opened.get(config)?.outcome;
  }
}
