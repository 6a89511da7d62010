// Loaded into our broker. Logs each time the event loop is held for longer than a few milliseconds.
import { openSync, readSync } from 'node:fs';

const periodMs = 2;
const worthLoggingMs = 3;
const schedulerStatistics = openSync('/proc/thread-self/schedstat', 'r');
const buffer = Buffer.alloc(128);

/**
 * A clock that stands still while this thread waits for a core, which is the client's doing and not the broker's.
 * @returns {number}
 */
function ownTimeMs() {
  const length = readSync(schedulerStatistics, buffer, 0, buffer.length, 0);
  return performance.now() - Number(buffer.toString('latin1', 0, length).split(' ')[1]) / 1e6;
}

let last = ownTimeMs();
setInterval(() => {
  const now = ownTimeMs();
  const stallMs = now - last - periodMs;
  last = now;
  if (stallMs <= worthLoggingMs) return;
  console.error(JSON.stringify({ stallMs }));
  // The first line loads Node's console and streams, which is not the broker's doing either.
  last = ownTimeMs();
}, periodMs).unref();
