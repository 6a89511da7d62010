import { writeFileSync } from 'node:fs';
import { describeError, UsageError } from '../errors.ts';
import { createLog, type LogLevel } from '../log.ts';
import { inlineMore } from './compiler-tuning.ts';
import { CollectorTuning } from './garbage-collector.ts';
import type { RunOptions } from './run-options.ts';
import { Server } from './server.ts';

/** Stops the broker, and makes its backup take over even without `failover-on-shutdown`. */
const HAND_OVER_SIGNAL = 'SIGUSR2';

export interface ProcessOptions {
  logLevel: LogLevel;
  /** Where Kubernetes reads why the container ended. */
  terminationLog: string | undefined;
}

/** Runs a broker until a signal stops it or a fault ends the process. */
export async function runBrokerProcess(run: RunOptions, { logLevel, terminationLog }: ProcessOptions): Promise<void> {
  const log = createLog(logLevel);
  const collector = new CollectorTuning();

  function recordCause(error: unknown): void {
    try {
      if (terminationLog) writeFileSync(terminationLog, describeError(error));
    } catch (cause) {
      log.warn({ reason: describeError(cause) }, 'Could not write the termination log');
    }
  }

  /** Nothing more is written or confirmed: the journal is the truth, and the next start reads it. */
  function die(error: unknown): never {
    const stack = error instanceof Error && !(error instanceof UsageError) ? error.stack : undefined;
    log.fatal({ reason: describeError(error), stack }, 'Broker failed');
    recordCause(error);
    process.exit(1);
  }

  const server = new Server(run, log, die);
  let stopping = false;

  async function stop(signal: string): Promise<void> {
    if (stopping) return;
    stopping = true;
    log.info({ signal }, 'Broker stopping');
    // Before it is live it has confirmed nothing, and may be waiting for a lock without end.
    if (server.isLive) await server.stop(signal === HAND_OVER_SIGNAL);
    log.info('Broker stopped');
    process.exit(0);
  }

  process.on('uncaughtException', die);
  for (const signal of ['SIGTERM', 'SIGINT', HAND_OVER_SIGNAL]) process.on(signal, () => void stop(signal));
  // The broker's own timers would let the process end while it waits, or when it has no acceptor.
  const keepAlive = setInterval(() => undefined, 2 ** 30);
  try {
    await server.start();
    collector.started();
    inlineMore();
  } catch (error) {
    recordCause(error);
    await server.stop(true);
    clearInterval(keepAlive);
    throw error;
  }
}
