import { createInterface } from 'node:readline';
import { describe, expect, test } from 'vitest';
import { configFiles, prepareBroker, startBroker } from '../../support/broker.ts';
import { jmsQueues, readiness } from '../../system/server/client.ts';
import { lacksJava, spawnJava } from '../rig/index.ts';

const connectors = `<connectors><connector name="own">
  <factory-class>org.hornetq.core.remoting.impl.netty.NettyConnectorFactory</factory-class>
  <param key="host" value="127.0.0.1"/><param key="port" value="\${core.port}"/>
</connector></connectors>`;

const config = (core: string) => configFiles({ core: core + connectors, jms: jmsQueues('q') });

describe.skipIf(lacksJava())("HornetQ's own ha failover", () => {
  test.for(['2.2', '2.4'] as const)('takes a %s client to the backup on a shared store', async (client) => {
    await using live = await startBroker({ config: config(''), http: true });
    await using backup = await prepareBroker({ config: config('<backup>true</backup>'), data: live.data });
    const takenOver = backup.start();
    await expect.poll(async () => (await readiness(live)).failover?.protected).toBe(true);

    const child = await spawnJava({ client, sources: [import.meta.dirname], main: 'Survivor', args: [live.port] });
    child.stderr.resume();
    const said: string[] = [];
    for await (const line of createInterface({ input: child.stdout })) {
      if (line.startsWith('> ')) said.push(line.slice(2));
      if (line !== '> sent') continue;
      await live.kill();
      await takenOver;
      child.stdin.write('\n');
    }
    expect(said).toEqual(['sent', 'before', 'after']);
  });
});
