import fc from 'fast-check';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { prepareBroker, startBroker, type ServerProcess } from '../../support/broker.ts';
import { openClient, readiness } from '../../system/server/client.ts';
import { lacksCluster, useNamespace } from '../rig/index.ts';
import { createLease, failoverOf, pairConfig, preparePair, type Member } from './pair.ts';

const RECONNECT_MS = 20;
const isReady = async ({ process }: Member) => (await readiness(process).catch(() => null))?.ready;

async function send(broker: ServerProcess, text: string) {
  using client = await openClient(broker);
  await client.send('q', text);
}

async function drain(broker: ServerProcess) {
  using client = await openClient(broker);
  const consumer = await client.session.createConsumer('jms.queue.q');
  const labels: string[] = [];
  for (let delivery; (delivery = await consumer.receive(0)); await consumer.acknowledge(delivery.message)) {
    labels.push(
      Buffer.concat(await Array.fromAsync(delivery.body))
        .toString()
        .trimEnd(),
    );
  }
  await client.session.close();
  return labels;
}

describe.skipIf(lacksCluster())('a replicated pair', () => {
  const ns = useNamespace('replication');
  const canUpdate = (lease: string) => [
    'auth',
    'can-i',
    'update',
    `lease/${lease}`,
    `--as=system:serviceaccount:${ns.name}:default`,
  ];

  test('keeps the data of a broker that ran alone, and hands over on SIGTERM', async () => {
    const { members, settled } = await preparePair(ns, 'upgrade');
    await using alone = await startBroker({ config: pairConfig('shared'), data: members[1].process.data });
    await send(alone, 'before');
    await alone.stop();
    const { live, backup } = await settled();
    expect(live).toBe(members[1]);
    await live.process.stop();
    await expect.poll(() => isReady(backup)).toBe(true);
    expect(await drain(backup.process)).toEqual(['before']);
  });

  test('serves with no API server while healthy, and confirms nothing once the backup is lost too', async () => {
    const { members, settled } = await preparePair(ns, 'no-api');
    const { live, backup } = await settled();
    for (const member of members) member.api.setCut(true);
    await send(live.process, 'both');
    await backup.process.kill();
    let confirmed = false;
    const sending = send(live.process, 'one').then(() => (confirmed = true));
    await expect.poll(async () => (await readiness(live.process)).reasons.join()).toMatch(/Lease cannot be written/);
    expect(confirmed).toBe(false);
    live.api.setCut(false);
    await sending;
    expect(await drain(live.process)).toEqual(['both', 'one']);
  });

  test('stops on SIGTERM while it can confirm nothing', async () => {
    const { settled } = await preparePair(ns, 'stalled');
    const { live, backup } = await settled();
    live.api.setCut(true);
    await backup.process.kill();
    await live.process.stop();
    expect(live.process.output).toMatch(/"fatal".*Lease cannot be written/);
  });

  test('a backup that fell behind never takes over, even when the Lease is made anew', async () => {
    const { settled } = await preparePair(ns, 'behind');
    const { live, backup } = await settled();
    await backup.process.kill();
    await send(live.process, 'only on the live');
    await live.process.kill();
    await using alone = await prepareBroker({ config: pairConfig('shared'), data: backup.process.data });
    await expect(alone.start()).rejects.toThrow(/replicating backup/);

    backup.start();
    await expect.poll(async () => (await failoverOf(backup))?.obstacle).toMatch(/may hold newer data/);
    await ns.kubectl('delete', 'lease', 'behind');
    await createLease(ns, 'behind');
    expect((await settled()).live).toBe(live);
    expect(await drain(live.process)).toEqual(['only on the live']);
  });

  test('a live broker that lost its volumes comes back as the backup', async () => {
    const { settled } = await preparePair(ns, 'lost');
    const { live, backup } = await settled();
    await send(live.process, 'kept');
    await live.process.kill();
    rmSync(join(live.process.data, 'data'), { recursive: true });
    expect((await settled()).live).toBe(backup);
    expect(await drain(backup.process)).toEqual(['kept']);
  });

  test('a live broker that cannot open its store leaves the Lease to its backup', async () => {
    const { settled } = await preparePair(ns, 'damaged');
    const { live, backup } = await settled();
    await send(live.process, 'kept');
    for (const member of [live, backup]) member.api.setCut(true);
    await Promise.all([live.process.kill(), backup.process.kill()]);
    for (const member of [live, backup]) member.api.setCut(false);
    const journal = join(live.process.data, 'data/journal');
    writeFileSync(join(journal, 'checkpoint'), 'damaged');
    await expect(live.process.start()).rejects.toThrow(/Took over/);
    backup.start();
    await expect.poll(() => isReady(backup)).toBe(true);
    expect(await drain(backup.process)).toEqual(['kept']);
  });

  test('a backup takes over through an API server that is slower than its first patience', async () => {
    const { settled } = await preparePair(ns, 'slow');
    const { live, backup } = await settled();
    backup.api.setDelay(3100);
    await live.process.kill();
    await expect.poll(() => isReady(backup)).toBe(true);
  });

  test('says when the Lease is out of reach, and mends one that has been edited', async () => {
    const { settled } = await preparePair(ns, 'edited');
    const { live, backup } = await settled();
    const setVerbs = (...value: string[]) => {
      const patch = JSON.stringify([{ op: 'replace', path: '/rules/0/verbs', value }]);
      return ns.kubectl('patch', 'role', 'edited', '--type=json', `--patch=${patch}`);
    };
    const refused = (verb: string) => ({ protected: false, obstacle: expect.stringContaining(`cannot ${verb}`) });
    await setVerbs('update');
    await expect.poll(() => failoverOf(live)).toMatchObject(refused('get'));
    await ns.kubectl('annotate', 'lease', 'edited', 'hornetq.io/in-step-copy-');
    await setVerbs('get', 'update');
    await ns.waitUntil('lease/edited', ({ metadata }) => metadata.annotations['hornetq.io/in-step-copy']);

    await settled();
    await setVerbs('get');
    await expect.poll(() => ns.tryKubectl(canUpdate('edited'))).toMatchObject({ status: 1 });
    await live.process.kill();
    await expect.poll(() => failoverOf(backup)).toMatchObject(refused('update'));
  });

  test('a backup restarts on its last good configuration', async () => {
    const { members, settled } = await preparePair(ns, 'last-good');
    const write = (member: Member, name: string, text: string) =>
      writeFileSync(join(member.process.config, name), text);
    const revisionOf = async ({ process }: Member) =>
      (await readiness(process).catch(() => null))?.configuration.revision;
    for (const member of members) write(member, 'revision', '1');
    const { backup } = await settled();
    write(backup, 'revision', '2');
    await expect.poll(() => revisionOf(backup)).toBe('2');
    await backup.process.kill();
    write(backup, 'revision', '3');
    write(backup, 'hornetq-jms.xml', '<unclosed');
    backup.start();
    await expect.poll(() => revisionOf(backup)).toBe('2');
  });

  test('a peer with another password is refused and named', async () => {
    const { members } = await preparePair(ns, 'password', ['one', 'another']);
    for (const member of members) member.start();
    await expect.poll(() => members[0].process.output).toMatch(/"peer":"127\.0\.0\.1.*cluster password/);
    expect(await Promise.all(members.map(isReady))).not.toContain(true);
  });

  test("a peer with another store is refused, and keeps that store's data", async () => {
    const { members } = await preparePair(ns, 'identity');
    const alone = (member: Member) => startBroker({ config: pairConfig('shared'), data: member.process.data });
    for (const member of members) {
      await using broker = await alone(member);
      await send(broker, 'own');
    }
    for (const member of members) member.start();
    await expect.poll(() => members[1].process.output).toMatch(/it holds store/);
    await members[1].process.kill();
    await using broker = await alone(members[1]);
    expect(await drain(broker)).toEqual(['own']);
  });

  test('loses nothing that it confirmed under seeded faults', async () => {
    const { members, settled, cutReplication } = await preparePair(ns, 'faults');
    const confirmed = new Set<string>();
    let sent = 0;
    let producing = true;
    // Each dials one broker only, so that a deposed broker keeps being asked to confirm.
    const produce = async ({ process }: Member) => {
      while (producing) {
        try {
          using client = await openClient(process);
          while (producing) {
            const label = String(sent++);
            await client.send('q', label.padEnd(sent % 200 === 0 ? 300_000 : 500));
            confirmed.add(label);
          }
        } catch {
          await pause(RECONNECT_MS);
        }
      }
    };
    const progress = async () => {
      const target = confirmed.size + 100;
      await expect.poll(() => confirmed.size).toBeGreaterThan(target);
    };
    const until = (member: Member) => expect.poll(() => isReady(member)).toBe(true);
    const faults: Record<string, (live: Member, backup: Member) => Promise<unknown>> = {
      killLive: (live, backup) => live.process.kill().then(() => until(backup)),
      killBackup: (_, backup) => backup.process.kill().then(progress),
      killBoth: () => Promise.all(members.map((member) => member.process.kill())),
      async freezeLive(live, backup) {
        process.kill(live.process.pid, 'SIGSTOP');
        await until(backup);
        process.kill(live.process.pid, 'SIGCONT');
      },
      async isolateLive(live, backup) {
        live.api.setCut(true);
        cutReplication(true);
        await until(backup);
        await progress();
      },
      async cutLink() {
        cutReplication(true);
        await progress();
      },
    };

    await settled();
    const producers = [...members, ...members].map(produce);
    const kinds = Object.keys(faults);
    const extra = fc.sample(fc.constantFrom(...kinds), {
      seed: 5447,
      numRuns: Number(process.env.REPLICATION_ROUNDS ?? 1),
    });
    for (const kind of [...kinds, ...extra]) {
      const { live, backup } = await settled();
      await progress();
      await faults[kind](live, backup);
      cutReplication(false);
      for (const member of members) member.api.setCut(false);
    }
    producing = false;
    const { live, backup } = await settled();
    await Promise.all(producers);
    await live.process.kill();
    await until(backup);

    const received = await drain(backup.process);
    const distinct = new Set(received);
    expect([...confirmed].filter((label) => !distinct.has(label))).toEqual([]);
    expect(received).toHaveLength(distinct.size);
  });
});
