import { createInterface } from 'node:readline';
import { describe, expect, onTestFinished, test } from 'vitest';
import { configFiles, startBroker, type ServerProcess } from '../../support/broker.ts';
import { openClient } from '../../support/core-client.ts';
import { countOn } from '../../support/linked-brokers.ts';
import { roundRobin } from '../../support/round-robin.ts';
import { jmsQueues } from '../../system/server/client.ts';
import { clientVersions, lacksJava, spawnJava } from '../rig/index.ts';

async function brokerHolding(text: string, persistent: boolean) {
  const core = `<persistence-enabled>${persistent}</persistence-enabled>`;
  const broker = await startBroker({ config: configFiles({ core, jms: jmsQueues('work') }), http: true });
  onTestFinished(() => broker.dispose());
  using client = await openClient(broker.port);
  await client.send('jms.queue.work', [text]);
  return broker;
}

const metricsOf = async ({ ports }: ServerProcess) => (await fetch(`http://127.0.0.1:${ports.http}/metrics`)).text();

describe.skipIf(lacksJava())('an acknowledgement that reaches another broker with the same history', () => {
  const cases = [...clientVersions.map((client) => [client, true] as const), [clientVersions.at(-1)!, false] as const];

  test.for(cases)('takes none of its messages: client %s, persistence %s', async ([client, persistent]) => {
    const [first, second] = await Promise.all([brokerHolding('a', persistent), brokerHolding('b', persistent)]);
    const targets = [first];
    using service = await roundRobin(targets);
    const sources = [import.meta.dirname];
    const listener = await spawnJava({ client, sources, main: 'SlowListener', args: [service.port, 'work'] });
    onTestFinished(() => void listener.kill('SIGKILL'));
    const received: string[] = [];
    createInterface({ input: listener.stdout }).on(
      'line',
      (line) => line.startsWith('received') && received.push(line),
    );
    await expect.poll(() => received).toEqual(['received a']);

    targets[0] = second;
    await first.kill();
    await expect.poll(() => metricsOf(second)).toMatch(/^hornetq_queue_delivering_messages\{.*work.* 1$/m);
    listener.stdin.write('\n');
    await expect.poll(() => received).toEqual(['received a', 'received b']);

    // The application has not finished with it, and may yet crash.
    expect(await countOn(second, 'jms.queue.work')).toBe(1);
  });
});
