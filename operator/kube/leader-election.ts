// One leader among the operator's replicas, by compare-and-swap on a Lease. Clocks are never compared: a candidate
// times how long the Lease has stood unchanged, and the leader stands down well before that time is up.
import type { Logger } from 'pino';
import { describeError } from '../errors.ts';
import { pause } from './backoff.ts';
import { hasStatus, type KubeClient } from './client.ts';
import { typeOf } from './kinds.ts';
import type { Lease, ObjectName } from './objects.ts';

const leaseSeconds = 15;
const renewDeadlineMs = 10_000;
const retryMs = 2000;
const attemptTimeoutMs = 4000;

export interface Candidacy {
  lease: ObjectName;
  identity: string;
  onElected(): void;
  /** Resolves when the work in hand has stopped. */
  onDeposed(): Promise<void>;
}

export class LeaderElection {
  readonly #client: KubeClient;
  readonly #candidacy: Candidacy;
  readonly #log: Logger;
  #held: Lease | undefined;
  #deadline: NodeJS.Timeout | undefined;
  #seen = { version: '', atMs: 0 };

  constructor(client: KubeClient, candidacy: Candidacy, log: Logger) {
    this.#client = client;
    this.#candidacy = candidacy;
    this.#log = log.child({ identity: candidacy.identity });
  }

  /** Campaigns until the signal aborts, then hands the Lease over. */
  async run(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      try {
        await this.#campaign();
      } catch (error) {
        if (!hasStatus(error, 409)) this.#log.warn({ error: describeError(error) }, 'Cannot reach the leader Lease');
      }
      await pause(retryMs, signal);
    }
    const held = this.#held;
    await this.#standDown();
    if (!held) return;
    await this.#client
      .replace({ ...held, spec: { ...held.spec, holderIdentity: '' } }, AbortSignal.timeout(attemptTimeoutMs))
      .catch((error: unknown) => this.#log.warn({ error: describeError(error) }, 'Cannot release the leader Lease'));
  }

  async #campaign(): Promise<void> {
    const startedMs = performance.now();
    const signal = AbortSignal.timeout(attemptTimeoutMs);
    const lease = await this.#client.get<Lease>({ kind: 'Lease', ...this.#candidacy.lease }, signal);
    if (lease && this.#isHeldByAnother(lease)) return this.#standDown();

    const claim = this.#claim(lease);
    const held = await (lease ? this.#client.replace(claim, signal) : this.#client.create(claim, signal));
    const wasLeading = this.#held !== undefined;
    this.#held = held;
    clearTimeout(this.#deadline);
    this.#deadline = setTimeout(() => void this.#standDown(), startedMs + renewDeadlineMs - performance.now());
    if (wasLeading) return;
    this.#log.info('Elected leader');
    this.#candidacy.onElected();
  }

  #isHeldByAnother({ metadata, spec }: Lease): boolean {
    if (!spec?.holderIdentity || spec.holderIdentity === this.#candidacy.identity) return false;
    const version = metadata.resourceVersion ?? '';
    if (version !== this.#seen.version) this.#seen = { version, atMs: performance.now() };
    return performance.now() - this.#seen.atMs < (spec.leaseDurationSeconds ?? leaseSeconds) * 1000;
  }

  #claim(lease: Lease | undefined): Lease {
    // The API server insists on microseconds.
    const now = new Date().toISOString().replace('Z', '000Z');
    const holderIdentity = this.#candidacy.identity;
    const tenure =
      lease?.spec?.holderIdentity === holderIdentity
        ? lease.spec
        : { acquireTime: now, leaseTransitions: (lease?.spec?.leaseTransitions ?? -1) + 1 };
    return {
      ...typeOf('Lease'),
      metadata: lease?.metadata ?? this.#candidacy.lease,
      spec: { ...tenure, holderIdentity, leaseDurationSeconds: leaseSeconds, renewTime: now },
    };
  }

  async #standDown(): Promise<void> {
    clearTimeout(this.#deadline);
    if (!this.#held) return;
    this.#held = undefined;
    this.#log.info('No longer the leader');
    await this.#candidacy.onDeposed();
  }
}
