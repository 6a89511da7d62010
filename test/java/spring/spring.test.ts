import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { configFiles, startBroker, type ServerProcess } from '../../support/broker.ts';
import { lacksJava, runJava, spring } from '../rig/index.ts';

const messages = Number(process.env.MESSAGES ?? 600);

/** Compiled code and buffers settle within this. Holding on to one session per message would take far more. */
const slackBytes = 1.5 * 1024 * 1024;

async function churn(broker: ServerProcess, count: number) {
  const program = { sources: [import.meta.dirname], artifacts: spring, main: 'Churn', args: [broker.port, count] };
  expect(JSON.parse(await runJava(program))).toEqual({ received: count, distinct: count, errors: 0 });
}

function openDescriptors(broker: ServerProcess): number {
  return readdirSync(`/proc/${broker.pid}/fd`).length;
}

async function probe(broker: ServerProcess) {
  const probes = () => broker.logs.filter(({ msg }) => msg === 'Probe');
  const before = probes().length;
  process.kill(broker.pid, 'SIGWINCH');
  await expect.poll(() => probes().length).toBeGreaterThan(before);
  return probes().at(-1) as { heldBytes: number; resources: number };
}

describe.skipIf(lacksJava() || process.platform !== 'linux')('Spring without caching', () => {
  test(`delivers ${messages} messages once each and leaves nothing behind`, { timeout: 3_600_000 }, async () => {
    await using broker = await startBroker({
      config: configFiles({ jms: '<queue name="work"><entry name="/queue/work"/></queue>' }),
      nodeOptions: ['--expose-gc', '--import', join(import.meta.dirname, 'memory-probe.mjs')],
    });
    const descriptors = openDescriptors(broker);
    await churn(broker, Math.min(messages / 2, 1000));
    const before = await probe(broker);

    await churn(broker, messages);

    await expect.poll(() => openDescriptors(broker), { timeout: 30_000 }).toBeLessThanOrEqual(descriptors);
    const after = await probe(broker);
    console.log({ descriptors, before, after });
    expect(after.resources).toBeLessThanOrEqual(before.resources);
    expect(after.heldBytes - before.heldBytes).toBeLessThan(slackBytes);
    expect(broker.logs.filter(({ level }) => level === 'warn' || level === 'error')).toEqual([]);
  });
});
