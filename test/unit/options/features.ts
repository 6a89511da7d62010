import { onTestFinished, vi } from 'vitest';
import type { Broker, Feature } from '../../../broker/server/broker.ts';
import { log, startBroker, type Setup } from '../engine/harness.ts';

/** A broker on a manual clock with these features, which stops with the test. */
export async function startWith(starters: ((broker: Broker) => Promise<Feature>)[], setup: Setup) {
  const spies = (['info', 'warn'] as const).map((level) => vi.spyOn(log, level));
  const started = startBroker(setup);
  const { broker } = started;
  onTestFinished(async () => {
    const stopped = broker.stop();
    // A link gives the answers that it is owed a moment to come.
    started.clock.advance(5000);
    await stopped;
    for (const spy of spies) spy.mockRestore();
  });
  Object.assign(broker.run, { properties: {}, configDirectory: '.' });
  for (const start of starters) broker.features.push(await start(broker));
  return { ...started, logged: () => spies.flatMap((spy) => spy.mock.calls.map((call) => JSON.stringify(call))) };
}
