import { appendFileSync, rmSync, statfsSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { configFiles, startBroker, type ServerProcess } from '../../support/broker.ts';
import { labelled, labels, openClient, takeLabels } from '../../support/core-client.ts';
import { lacksSmallVolumes, smallVolumeAt } from '../../support/small-volume.ts';
import { RawClient } from '../../unit/stomp/client.ts';
import { dial } from '../../unit/transport/support.ts';

const MEBIBYTE = 1 << 20;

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

function freeBytes(broker: ServerProcess, directory: string) {
  const { bsize, bavail } = statfsSync(`/proc/${broker.pid}/root${broker.data}/${directory}`);
  return bsize * bavail;
}

/** A STOMP client that has yet to write its body. */
async function beginFrame(broker: ServerProcess, bodyBytes: number) {
  const client = new RawClient(await dial(broker.port));
  client.socket.write(
    `CONNECT\n\n\0SEND\ndestination:held\npersistent:true\nreceipt:r\ncontent-length:${bodyBytes}\n\n`,
  );
  await client.next('CONNECTED');
  return client;
}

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

describe.skipIf(lacksSmallVolumes())('a real volume', () => {
  const start = (directory: string, args: string[] = []) =>
    startBroker({ config, args, http: true, wrapper: smallVolumeAt(directory) });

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

  it.for([true, false])('refuses one of two transactions that fill it together (credit: %s)', async (usesCredit) => {
    await using broker = await start('data/largemessages');
    using first = await openClient(broker.port, { transacted: true, usesCredit });
    using second = await openClient(broker.port, { transacted: true, usesCredit });
    const body = Buffer.alloc(200_000);
    for (const client of [first, second]) await client.send('held', labels(32), { body });
    const outcomes = await Promise.all(
      // A client that is paused in the middle of a message is refused at that send.
      [first, second].map((client) =>
        client
          .send('held', labels(32), { body })
          .then(() => client.session.commit())
          .then(
            () => 'committed',
            (error) => error.message,
          ),
      ),
    );
    expect(outcomes.filter((outcome) => outcome !== 'committed')).toEqual([expect.stringContaining('together take')]);
    expect(await first.count('held')).toBe(64);
  });

  it('refuses one of two STOMP frames that fill it together', async () => {
    await using broker = await startBroker({ config, wrapper: smallVolumeAt('data/largemessages', 64) });
    const half = Buffer.alloc(28 * MEBIBYTE, 'x');
    const clients = [await beginFrame(broker, 2 * half.length), await beginFrame(broker, 2 * half.length)];
    for (const { socket } of clients) socket.write(half);
    // From here, neither can end before both are held back.
    await expect.poll(() => freeBytes(broker, 'data/largemessages')).toBeLessThan(7 * MEBIBYTE);
    for (const { socket } of clients) socket.write(Buffer.concat([half, Buffer.alloc(1)]));
    const answers = await Promise.allSettled(clients.map((client) => client.next('RECEIPT')));
    const refusals = answers.flatMap((answer) => (answer.status === 'rejected' ? answer.reason.message : []));
    expect(refusals).toEqual([expect.stringContaining('together take more than')]);
  });

  it('holds back a long body that outruns it, so that consumers can still make room', async () => {
    const wrapper = smallVolumeAt('data/largemessages', 64);
    await using broker = await startBroker({ config, http: true, wrapper });
    using client = await openClient(broker.port);
    await client.send('held', labels(11), { body: Buffer.alloc(5 * MEBIBYTE) });
    const body = Buffer.alloc(30 * MEBIBYTE, 'x');
    const producer = await beginFrame(broker, body.length);
    producer.socket.write(Buffer.concat([body, Buffer.alloc(1)]));
    await expect.poll(() => freeBytes(broker, 'data/largemessages')).toBe(0);
    expect(await client.labels('held', 11)).toEqual(labels(11));
    await producer.next('RECEIPT');
    expect(await client.count('held')).toBe(1);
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
