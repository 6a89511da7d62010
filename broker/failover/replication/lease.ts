// The pair's Lease, over plain HTTPS: the Kubernetes client would double the broker's memory.
import { readFileSync } from 'node:fs';
import { Agent, request } from 'node:https';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { describeError, UsageError } from '../../errors.ts';

const LIVE_COPY = 'hornetq.io/live-copy';
const BACKUP_COPY = 'hornetq.io/in-step-copy';
const MIN_TIMEOUT_MS = 3000;
const MAX_TIMEOUT_MS = 12_000;

/** Who may serve. Only the two copies that it names hold every confirmed write. */
export interface Ruling {
  holder: string | null;
  liveCopy: string | null;
  inStepCopy: string | null;
  epoch: number;
}

export interface Reading extends Ruling {
  /** Null if the Lease has changed since this reading. It rejects when the outcome is unknown. */
  replace(ruling: Ruling): Promise<Reading | null>;
}

export interface Arbiter {
  read(): Promise<Reading>;
}

interface LeaseObject {
  metadata: { annotations?: Record<string, string> };
  spec?: { holderIdentity?: string; leaseTransitions?: number; renewTime?: string };
}

export class KubernetesLease implements Arbiter {
  readonly #name: string;
  readonly #serviceAccount: string;
  readonly #url: string;
  readonly #agent: Agent;
  /** Short, so that a dead connection is soon given up, but twice as long as the last such call took. */
  readonly #timeoutsMs = { GET: MIN_TIMEOUT_MS, PUT: MIN_TIMEOUT_MS };
  #writes = 0;

  constructor(name: string, serviceAccount: string) {
    const { KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port = '443' } = process.env;
    if (!host) throw new UsageError('Replication needs a Kubernetes Lease, and KUBERNETES_SERVICE_HOST is not set');
    this.#name = name;
    this.#serviceAccount = serviceAccount;
    const origin = `https://${host.includes(':') ? `[${host}]` : host}:${port}`;
    const namespace = this.#read('namespace');
    this.#url = `${origin}/apis/coordination.k8s.io/v1/namespaces/${namespace}/leases/${encodeURIComponent(name)}`;
    this.#agent = new Agent({ ca: this.#read('ca.crt'), keepAlive: true });
  }

  async read(): Promise<Reading> {
    return this.#readingOf((await this.#call('GET')) as LeaseObject);
  }

  #readingOf(lease: LeaseObject): Reading {
    const { annotations = {} } = lease.metadata;
    return {
      holder: lease.spec?.holderIdentity || null,
      liveCopy: annotations[LIVE_COPY] || null,
      inStepCopy: annotations[BACKUP_COPY] || null,
      epoch: lease.spec?.leaseTransitions ?? 0,
      replace: async (ruling) => {
        const replaced = await this.#call('PUT', this.#withRuling(lease, ruling));
        return replaced && this.#readingOf(replaced);
      },
    };
  }

  /** The time makes every write a change, so that it voids an earlier one that may still be on its way. */
  #withRuling({ metadata, ...lease }: LeaseObject, { holder, liveCopy, inStepCopy, epoch }: Ruling): LeaseObject {
    const microseconds = String(this.#writes++ % 1000).padStart(3, '0');
    const renewTime = new Date().toISOString().replace('Z', `${microseconds}Z`);
    const annotations = { ...metadata.annotations, [LIVE_COPY]: liveCopy ?? '', [BACKUP_COPY]: inStepCopy ?? '' };
    const spec = { holderIdentity: holder ?? '', leaseTransitions: epoch, renewTime };
    return { ...lease, metadata: { ...metadata, annotations }, spec };
  }

  /** Null on a conflict. */
  async #call(method: 'GET' | 'PUT', body?: LeaseObject): Promise<LeaseObject | null> {
    const [startedAt, timeoutMs] = [performance.now(), this.#timeoutsMs[method]];
    const signal = AbortSignal.timeout(timeoutMs);
    try {
      return await this.#request(method, body, signal);
    } catch (cause) {
      const reason = signal.aborted ? 'the API server does not answer' : describeError(cause);
      throw new Error(`Lease ${this.#name}: ${reason}`, { cause });
    } finally {
      const tookMs = Math.round(performance.now() - startedAt);
      this.#timeoutsMs[method] = Math.min(Math.max(2 * tookMs, MIN_TIMEOUT_MS), MAX_TIMEOUT_MS);
    }
  }

  #request(method: string, body: LeaseObject | undefined, signal: AbortSignal): Promise<LeaseObject | null> {
    return new Promise((resolve, reject) => {
      // The kubelet renews the token in place.
      const headers = { authorization: `Bearer ${this.#read('token')}`, 'content-type': 'application/json' };
      const options = { method, headers, agent: this.#agent, signal };
      const call = request(this.#url, options, (response) => {
        json(response).then((answer) => {
          if (response.statusCode === 200) resolve(answer as LeaseObject);
          else if (response.statusCode === 409) resolve(null);
          else reject(new Error((answer as { message?: string }).message ?? `status ${response.statusCode}`));
        }, reject);
      });
      call.on('error', reject).end(body && JSON.stringify(body));
    });
  }

  #read(file: string): string {
    try {
      return readFileSync(join(this.#serviceAccount, file), 'utf8').trim();
    } catch (error) {
      throw new UsageError(`Replication needs the pod's service account: ${describeError(error)}`);
    }
  }
}
