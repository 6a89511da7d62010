import { Acceptor, type AcceptorContext } from './acceptor.ts';
import type { TransportConfig } from './params.ts';
import { readAcceptor } from './settings.ts';

export interface Acceptors {
  /** Those that have a port; in-VM ones are left out. */
  readonly all: readonly Acceptor[];
  stopListening(): void;
  stop(): Promise<void>;
}

/** Listens on every acceptor, or on none: all are validated first, and a failure closes those already open. */
export async function startAcceptors(
  configs: readonly TransportConfig[],
  context: AcceptorContext,
): Promise<Acceptors> {
  const readings = configs.map(readAcceptor);
  for (const note of readings.flatMap(({ notes }) => notes)) context.log.info(note);
  const all = readings.flatMap(({ settings }) => (settings ? [new Acceptor(settings, context)] : []));
  const acceptors: Acceptors = {
    all,
    stopListening: () => all.forEach((acceptor) => acceptor.stopListening()),
    async stop() {
      await Promise.all(all.map((acceptor) => acceptor.stop()));
    },
  };
  try {
    for (const acceptor of all) await acceptor.start();
  } catch (error) {
    await acceptors.stop();
    throw error;
  }
  return acceptors;
}
