// A bridge's duplicate IDs name the node and the message's ID there. So the bridge of another node would double a
// message that is in doubt, and after a restart any that waits may be.
import type { Engine } from '../../engine/engine.ts';
import type { Filter } from '../../filter/filter.ts';
import type { Queue } from '../../queue/queue.ts';
import type { Bridge } from './bridge.ts';

const bridgesOf = new WeakMap<Engine, () => readonly Bridge[]>();

export function registerBridges(engine: Engine, list: () => readonly Bridge[]): void {
  bridgesOf.set(engine, list);
}

/** The filters of the bridges whose messages must stay in this queue, connected or not. Null stands for none. */
export function claimsOn(engine: Engine, { name }: Queue): (Filter | null)[] {
  const bridges = bridgesOf.get(engine)?.() ?? [];
  return bridges
    .filter(({ config }) => config.queueName === name && config.useDuplicateDetection)
    .map(({ filter }) => filter);
}
