import { join } from 'node:path';
import type { Namespace } from '../../test/cluster/rig/namespace.ts';
import { runJava } from '../../test/java/rig/index.ts';
import type { Brokers } from './brokers.ts';

const modes = { alone: 'None', replicated: 'Replicated' } as const;

/** Durable messages a second. The two brokers take turns, so that both meet the same machine. */
export async function measureReplication(namespace: Namespace, brokers: Brokers, repeat: number): Promise<object> {
  for (const [name, mode] of Object.entries(modes)) {
    await brokers.untilReady(
      await brokers.apply(name, { highAvailability: { mode }, jms: { queues: [{ name: 'rate' }] } }),
    );
  }
  const rates: Record<string, number[]> = {};
  for (let run = 0; run < repeat; run++) {
    for (const producers of [1, 16]) {
      for (const name of Object.keys(modes)) {
        const { host } = await namespace.reach(name, 5445);
        const output = await runJava({
          sources: [join(import.meta.dirname, 'DurableRate.java')],
          main: 'DurableRate',
          properties: { host, producers, ...(await namespace.adminLogin(name)) },
        });
        (rates[`${name}-${producers}`] ??= []).push(Number(output.trim().split('\n').at(-1)));
      }
    }
  }
  return rates;
}
