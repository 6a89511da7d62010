import type { WrittenSpec } from '../../operator/api/spec.ts';
import { secondsFor, type Brokers } from './brokers.ts';

/** Seconds from apply to Ready: for a new broker, for a change that reloads, and for one that restarts. */
export async function measureChanges(brokers: Brokers, repeat: number): Promise<object> {
  const seconds: Record<'create' | 'reload' | 'restart', number[]> = { create: [], reload: [], restart: [] };
  for (let round = 0; round < repeat; round++) {
    const roll = async (spec: WrittenSpec): Promise<void> =>
      brokers.untilReady(await brokers.apply(`broker-${round}`, spec));
    const jms = { queues: [{ name: 'orders' }] };
    seconds.create.push(await secondsFor(() => roll({})));
    seconds.reload.push(await secondsFor(() => roll({ jms })));
    seconds.restart.push(await secondsFor(() => roll({ jms, configuration: { idCacheSize: 5000 } })));
    await roll({ replicas: 0 });
  }
  return Object.fromEntries(
    Object.entries(seconds).map(([change, values]) => {
      const sorted = values.toSorted((a, b) => a - b);
      return [change, { medianSeconds: sorted[sorted.length >> 1], maxSeconds: sorted.at(-1) }];
    }),
  );
}
