// Runs the Java client against a started broker, and measures the broker between the client's marks.
import { addAbortListener, once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { spawnJava, type ServerProcess } from '../test/java/rig/index.ts';
import { cpuSeconds, peakRssMiB, resetPeakRss, stolenSeconds, type CpuSeconds } from './machine/usage.ts';
import type { Figures, Phases, Timing } from './results.ts';
import type { Workload } from './scenario.ts';

type ClientEvent =
  | { event: 'begin'; phase: string }
  | { event: 'end'; count: number; seconds: number }
  | { event: 'latency'; p50: number; p99: number; p999: number }
  | { event: 'restart' | 'back' | 'paused' | 'settled' };

/** What was measured since the last pause. Resume it with whether to measure once more. */
export type Drive = AsyncGenerator<Phases, Phases, boolean>;

const longestRunMs = 30 * 60_000;
/** A virtual machine's host may supply each page only at its first use, which would slow the client in mid-run. */
const clientJvmOptions = ['-XX:+UseParallelGC', '-Xms1g', '-Xmn512m', '-Xmx4g', '-XX:+AlwaysPreTouch'];

function longestStallMs(lines: string[]): number {
  const stalls = lines.filter((line) => line.startsWith('{"stallMs"')).map((line) => JSON.parse(line).stallMs);
  return stalls.reduce((longest, stallMs) => Math.max(longest, stallMs), 0);
}

/** `firstLine` is where the broker's log begins to count for stalls. */
type EndPhase = (count: number, seconds: number, firstLine: number) => Figures;

/** The CPU and the memory of a cluster are the sums over its nodes. */
function beginPhase(nodes: ServerProcess[], clientPid: number): EndPhase {
  const broker = nodes[0]!;
  const sum = (usage: (pid: number) => number): number => nodes.reduce((total, { pid }) => total + usage(pid), 0);
  const cpuSoFar = (): CpuSeconds => ({
    all: sum((pid) => cpuSeconds(pid).all),
    kernel: sum((pid) => cpuSeconds(pid).kernel),
  });
  const before = { cpu: cpuSoFar(), clientCpu: cpuSeconds(clientPid), lines: broker.lines.length };
  const stolenBefore = stolenSeconds();
  for (const { pid } of nodes) resetPeakRss(pid);
  return (count, seconds, firstLine) => {
    const rssMiB = sum(peakRssMiB);
    if (count === 0) return { rssMiB };
    const cpu = cpuSoFar();
    return {
      rssMiB,
      perSecond: count / seconds,
      cpuMicrosPerMessage: ((cpu.all - before.cpu.all) * 1e6) / count,
      kernelMicrosPerMessage: ((cpu.kernel - before.cpu.kernel) * 1e6) / count,
      clientCpuPercent: ((cpuSeconds(clientPid).all - before.clientCpu.all) * 100) / seconds,
      stolenPercent: ((stolenSeconds() - stolenBefore) * 100) / seconds,
      stallMs: longestStallMs(broker.lines.slice(Math.max(before.lines, firstLine))),
    };
  };
}

/**
 * A steady load pauses after its warm-up and after each measurement; any other runs through. It throws unless every
 * message came once, whole and in order.
 */
export async function* drive(nodes: ServerProcess[], load: Workload, timing: Timing, stop: AbortSignal): Drive {
  const broker = nodes[0]!;
  const settings = Object.entries({ ...load, ...timing, port: broker.port, farPort: nodes.at(-1)!.port });
  const client = await spawnJava({
    sources: [join(import.meta.dirname, 'client')],
    main: 'Load',
    properties: Object.fromEntries(settings.map(([name, value]) => [name, String(value)])),
    jvmOptions: clientJvmOptions,
  });
  const closed = once(client, 'close');
  const errors = text(client.stderr);
  const killClient = (): boolean => client.kill('SIGKILL');
  const deadline = setTimeout(killClient, longestRunMs);
  using _listener = addAbortListener(stop, killClient);
  // A client that has failed meanwhile says why on its other streams.
  client.stdin.on('error', () => {});

  let phases: Phases = {};
  let figures: Figures = {};
  let endPhase: EndPhase | undefined;
  let backAtLine = 0;
  let endedAtLine = 0;
  let restartedAt = 0;
  let startMs: number | undefined;
  try {
    for await (const line of createInterface({ input: client.stdout })) {
      if (!line.startsWith('{"event"')) continue;
      const { event, ...details } = JSON.parse(line) as ClientEvent;
      if ('phase' in details) {
        figures = phases[details.phase] = {};
        endPhase = beginPhase(nodes, client.pid!);
      } else if ('count' in details) {
        if (details.count === 0 && load.workload !== 'start') throw new Error('No message arrived while measuring');
        Object.assign(figures, endPhase!(details.count, details.seconds, backAtLine), { startMs });
        endedAtLine = broker.lines.length;
      } else if (event === 'settled') {
        figures.stallMs = Math.max(figures.stallMs ?? 0, longestStallMs(broker.lines.slice(endedAtLine)));
      } else if (event === 'paused') {
        client.stdin.write((yield phases) ? 'y' : 'n');
        phases = {};
      } else if (event === 'restart') {
        await broker.kill();
        restartedAt = performance.now();
        await broker.start();
        client.stdin.write('y');
      } else if (event === 'back') {
        startMs = performance.now() - restartedAt;
        // Recovery holds the event loop too, and is counted in the time to start.
        backAtLine = broker.lines.length;
      } else {
        Object.assign(figures, details);
      }
    }
    const [status, signal] = await closed;
    if (status !== 0) {
      const output = await errors;
      throw new Error(output.split('FAILED ')[1] ?? `The client ended with ${signal ?? status}\n${output}`);
    }
    return phases;
  } finally {
    clearTimeout(deadline);
    killClient();
  }
}
