import { EventEmitter, once } from 'node:events';
import { pino } from 'pino';
import type { HornetQBroker } from '../../operator/api/resource.ts';
import type { WrittenSpec } from '../../operator/api/spec.ts';
import { KubeClient } from '../../operator/kube/client.ts';
import { connectFromEnvironment } from '../../operator/kube/connection.ts';
import { typeOf } from '../../operator/kube/kinds.ts';
import type { KubeObject } from '../../operator/kube/objects.ts';
import { Watch } from '../../operator/kube/watch.ts';

const patienceMs = 600_000;

/** Applies resources and watches for their readiness, since polling with kubectl would compete with what is measured. */
export class Brokers {
  readonly #client = new KubeClient(connectFromEnvironment());
  readonly #namespace: string;
  readonly #stop = new AbortController();
  readonly #changes = new EventEmitter();
  readonly #readyGenerations = new Map<string, number>();

  constructor(namespace: string) {
    this.#namespace = namespace;
    const changed = ({ metadata, status }: HornetQBroker): void => {
      const ready = status?.conditions?.find(({ type }) => type === 'Ready');
      if (ready?.status === 'True') this.#readyGenerations.set(metadata.name, ready.observedGeneration);
      this.#changes.emit('change');
    };
    const listener = { changed, listed: (all: HornetQBroker[]) => all.forEach(changed) };
    const watch = new Watch(this.#client, { kind: 'HornetQBroker', namespace }, listener);
    void watch.run(this.#stop.signal, pino({ level: 'silent' }));
  }

  apply(name: string, spec: WrittenSpec): Promise<KubeObject> {
    return this.#client.apply({ ...typeOf('HornetQBroker'), metadata: { name, namespace: this.#namespace }, spec });
  }

  async untilReady({ metadata }: KubeObject): Promise<void> {
    const signal = AbortSignal.timeout(patienceMs);
    while (this.#readyGenerations.get(metadata.name) !== metadata.generation)
      await once(this.#changes, 'change', { signal });
  }

  close(): void {
    this.#stop.abort();
  }
}

export async function secondsFor(work: () => Promise<unknown>): Promise<number> {
  const startedMs = performance.now();
  await work();
  return Math.round((performance.now() - startedMs) / 10) / 100;
}
