const SIGNALS = ['SIGINT', 'SIGTERM'] as const;
/** A second signal cannot be the way out: `timeout` and `npx` make two of one. */
const GRACE_MS = 5000;

/** Gives the work a moment to finish after a signal, and then lets that signal end the process. */
export async function deferringSignals(work: (interrupted: AbortSignal) => Promise<void>): Promise<void> {
  const interruption = new AbortController();
  const interrupt = (signal: NodeJS.Signals): void => {
    interruption.abort(signal);
    setTimeout(end, GRACE_MS).unref();
  };
  const end = (): void => {
    for (const signal of SIGNALS) process.off(signal, interrupt);
    if (interruption.signal.aborted) process.kill(process.pid, interruption.signal.reason as NodeJS.Signals);
  };
  for (const signal of SIGNALS) process.on(signal, interrupt);
  await work(interruption.signal).finally(end);
}
