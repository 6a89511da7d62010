import { spawnSync } from 'node:child_process';
import { appendFileSync, rmSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { configFiles, startBroker, type ServerProcess } from '../../support/broker.ts';
import { labelled, openClient, takeLabels } from '../../support/core-client.ts';
import { lacks } from '../../support/prerequisites.ts';

const canMount = spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'none', '/mnt']).status === 0;
const mountSmall = 'mkdir -p "$0" && mount -t tmpfs -o size=16m none "$0" && exec "$@"';
const config = configFiles({
  core: `<queues><queue name="held"><address>held</address></queue><queue name="paged"><address>paged</address></queue></queues>
    <address-settings><address-setting match="paged"><max-size-bytes>1</max-size-bytes></address-setting></address-settings>`,
});

const volumes = [
  { volume: 'journal', directory: 'data/journal', queue: 'held', size: 40_000 },
  { volume: 'paging', directory: 'data/paging', queue: 'paged', size: 40_000 },
  { volume: 'largeMessages', directory: 'data/largemessages', queue: 'held', size: 300_000 },
];

const readiness = (broker: ServerProcess) => fetch(`http://127.0.0.1:${broker.ports.http}/readyz`);
const readinessText = async (broker: ServerProcess) => (await readiness(broker)).text();

/** Sends, one confirmed message after another, until it is stopped. */
async function startProducer(broker: ServerProcess, queue: string, size: number) {
  const client = await openClient(broker.port);
  const confirmed: string[] = [];
  let stopping = false;
  const running = (async () => {
    while (!stopping) {
      const label = String(confirmed.length);
      await client.session.send(labelled(queue, label, { body: Buffer.alloc(size) }));
      confirmed.push(label);
    }
  })();
  return { confirmed, stop: () => ((stopping = true), running.finally(() => client.connection.close())) };
}

describe.skipIf(lacks('user namespaces, to mount small file systems', canMount))('a real volume', () => {
  const start = (directory: string, args: string[] = []) =>
    startBroker({ config, args, http: true, wrapper: ['unshare', '-rm', 'sh', '-c', mountSmall, directory] });

  it.for(volumes)(
    '$volume: filled by producers, it is freed by consumers',
    async ({ volume, directory, queue, size }) => {
      await using broker = await start(directory);
      const producer = await startProducer(broker, queue, size);
      await expect.poll(() => readinessText(broker)).toContain(volume);
      expect((await readiness(broker)).status).toBe(200);
      expect(broker.logs).toContainEqual(expect.objectContaining({ level: 'warn', volume }));

      using client = await openClient(broker.port);
      const consumer = await client.session.createConsumer(queue);
      const received: string[] = [];
      // More than the volume holds.
      while (received.length * size < 24e6) received.push(...(await takeLabels(consumer, 5)));
      const stopped = producer.stop();
      let done = false;
      void stopped.then(() => (done = true));
      while (!done || received.length < producer.confirmed.length) received.push(...(await takeLabels(consumer)));
      expect(received).toEqual(producer.confirmed);
      await expect.poll(() => readinessText(broker)).not.toContain(volume);
    },
  );

  it('refuses a large message that cannot fit, and takes the next', async () => {
    await using broker = await start('data/largemessages');
    using client = await openClient(broker.port);
    const sending = client.session.send(labelled('held', 'huge', { body: Buffer.alloc(20 << 20) }));
    await expect(sending).rejects.toThrow('larger than the large-messages volume has room for');
    await client.send('held', ['next'], { body: Buffer.alloc(300_000) });
    expect(await client.labels('held')).toEqual(['next']);
  });

  it('lets a message of over half the volume wait for a backlog to drain', async () => {
    await using broker = await start('data/largemessages');
    using producer = await openClient(broker.port);
    await producer.send('held', ['backlog'], { body: Buffer.alloc(5 << 20) });
    const sending = producer.send('held', ['large'], { body: Buffer.alloc(12 << 20) });
    await expect.poll(() => readinessText(broker)).toContain('largeMessages');
    using consumer = await openClient(broker.port);
    expect(await consumer.labels('held', 1)).toEqual(['backlog']);
    await sending;
    expect(await consumer.labels('held')).toEqual(['large']);
  });

  it.for([
    { ...volumes[1], usesCredit: true },
    { ...volumes[2], usesCredit: true },
    { ...volumes[2], usesCredit: true, size: 7.5 * 2 ** 20 },
    { ...volumes[2], usesCredit: false, size: 7.5 * 2 ** 20 },
  ])('$volume: refuses a transaction that cannot fit ($size bytes each, credit: $usesCredit)', async (each) => {
    const { directory, queue, size, usesCredit } = each;
    await using broker = await start(directory, ['--memory-budget', '8Mi']);
    using client = await openClient(broker.port, { transacted: true, usesCredit });
    for (let sent = 0; sent < 20 << 20; sent += size) {
      await client.session.send(labelled(queue, 'refused', { body: Buffer.alloc(size) }));
    }
    await expect(client.session.commit()).rejects.toThrow('The transaction is larger than the broker has room for');
    await client.send(queue, ['next'], { body: Buffer.alloc(size) });
    await client.session.commit();
    expect(await client.count(queue)).toBe(1);
  });

  it.for(volumes)(
    '$volume: filled by a stranger, it drains and resumes',
    async ({ volume, directory, queue, size }) => {
      await using broker = await start(directory);
      const mounted = `/proc/${broker.pid}/root${broker.data}/${directory}`;
      using client = await openClient(broker.port);
      await client.send(queue, ['early'], { body: Buffer.alloc(100) });
      expect(() => appendFileSync(`${mounted}/stranger`, Buffer.alloc(16 << 20))).toThrow('ENOSPC');
      const producer = await startProducer(broker, queue, size);
      await expect.poll(() => readinessText(broker)).toContain(volume);
      expect(await client.labels(queue, 1)).toEqual(['early']);

      const before = producer.confirmed.length;
      rmSync(`${mounted}/stranger`);
      await expect.poll(() => producer.confirmed.length).toBeGreaterThan(before + 5);
      const stopped = producer.stop();
      const received = await client.labels(queue, before + 5);
      await stopped;
      expect([...received, ...(await client.labels(queue))]).toEqual(producer.confirmed);
    },
  );
});
