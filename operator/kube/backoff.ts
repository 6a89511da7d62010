import { setTimeout as delay } from 'node:timers/promises';

/** Doubles with each failure up to a ceiling, and is jittered so that retries do not arrive together. */
export function backoffMs(failures: number, ceilingMs: number): number {
  return Math.min(ceilingMs, 100 * 2 ** failures) * (0.5 + Math.random() / 2);
}

/** Waits, but no longer than until the signal aborts. */
export async function pause(ms: number, signal: AbortSignal): Promise<void> {
  await delay(ms, undefined, { signal }).catch(() => {});
}
