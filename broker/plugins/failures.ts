import type { Log } from '../log.ts';

const REPORT_INTERVAL_MS = 10_000;

/** Logs a plug-in's failures, but not one for every message. */
export function failureReporter(log: Log, plugin: string, consequence: string): (error: unknown) => void {
  let reportedAt = -Infinity;
  let failures = 0;
  return (error) => {
    failures++;
    if (performance.now() - reportedAt < REPORT_INTERVAL_MS) return;
    reportedAt = performance.now();
    log.error({ plugin, failures, err: error }, `A plug-in failed: ${consequence}`);
  };
}

/** Work that a hook leaves for later would come too late, and its rejection must not end the process. */
export function refusePromise(result: unknown): void {
  if (!(result instanceof Promise)) return;
  result.catch(() => {});
  throw new TypeError('this function cannot be async');
}
