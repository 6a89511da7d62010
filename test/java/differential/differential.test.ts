import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startBroker } from '../../support/broker.ts';
import { addressSettings, elements } from '../behaviour/configuration.ts';
import { configFiles, lacksJava, spawnJava, startHornetQ, type ServerProcess } from '../rig/index.ts';
import { scripts, type Script } from './scripts.ts';

const firstSeed = Number(process.env.FIRST_SEED ?? 1);
const seeds = Array.from({ length: Number(process.env.SEEDS ?? 40) }, (_, index) => firstSeed + index);

const queue = (name: string, address: string) =>
  `<queue name="jms.queue.${name}"><address>jms.queue.${address}</address></queue>`;
const queues = [
  ...['plain', 'retry', 'dead'].map((name) => queue(name, name)),
  // Two subscriptions to one address. A JMS consumer also wants to find an address of its queue's name.
  ...['left', 'right'].flatMap((name) => [queue(name, 'both'), queue(`${name}.exists`, name)]),
];

// A dead letter arrives after a sync. Our replies wait for it if syncs are on; HornetQ's never do, so it runs without.
const config = (syncs: boolean) =>
  configFiles({
    core:
      elements({ 'journal-sync-transactional': syncs, 'journal-sync-non-transactional': false }) +
      addressSettings({
        '#': { 'max-delivery-attempts': -1 },
        'jms.queue.retry': { 'max-delivery-attempts': 2, 'dead-letter-address': 'jms.queue.dead' },
      }) +
      `<queues>${queues.join('')}</queues>`,
  });

describe.skipIf(lacksJava())('a client sees the same from our broker as from HornetQ 2.4', () => {
  let ours: ServerProcess;
  let hornetq: ServerProcess;
  let interpreter: ChildProcessWithoutNullStreams;
  let answers: AsyncIterator<string>;
  let errors = '';

  beforeAll(async () => {
    ours = await startBroker({ config: config(true) });
    hornetq = await startHornetQ({ config: config(false) });
    interpreter = await spawnJava({ sources: [join(import.meta.dirname, 'Interpreter.java')], main: 'Interpreter' });
    interpreter.stderr.on('data', (chunk) => (errors += chunk));
    answers = createInterface({ input: interpreter.stdout })[Symbol.asyncIterator]();
  });

  afterAll(async () => {
    interpreter?.kill('SIGKILL');
    await Promise.all([ours?.dispose(), hornetq?.dispose()]);
  });

  async function play(server: ServerProcess, { window, steps }: Script, patience = 0): Promise<string[]> {
    // HornetQ can say "no message" while one is on its way.
    const tries = server === ours ? 1 : 2 + patience;
    interpreter.stdin.write(`${[server.port, window, tries, ...steps].join(';')}\n`);
    const answer = await answers.next();
    if (answer.done) throw new Error(`The client ended:\n${errors}\n${server.output}`);
    return answer.value.split(';').map((seen: string, index: number) => `${steps[index] ?? ''} => ${seen}`);
  }

  async function expectSame(script: Script): Promise<void> {
    const seen = await play(ours, script);
    let expected = await play(hornetq, script);
    // HornetQ's threads race now and then, so it may try again. Our broker may not.
    for (let retry = 0; retry < 3 && !isDeepStrictEqual(seen, expected); retry++)
      expected = await play(hornetq, script, 5 ** retry);
    if (isDeepStrictEqual(seen, expected)) return;
    const lines = seen.map((line, at) => (line === expected[at] ? `  ${line}` : `- ${expected[at]}\n+ ${line}`));
    expect.fail(`Window ${script.window}; - is HornetQ, + is our broker\n${lines.join('\n')}`);
  }

  test.for(seeds)('seed %i', async (seed) => {
    // The time limit ends the shrinking before vitest gives up on the test, which would hide the failure.
    const limit = { interruptAfterTimeLimit: Number(process.env.SHRINK_MS ?? 60_000), markInterruptAsFailure: true };
    const options = { seed, numRuns: 1, unbiased: true, includeErrorInReport: true, ...limit };
    await fc.assert(fc.asyncProperty(scripts, expectSame), options);
  });
});
