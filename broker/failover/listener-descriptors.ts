// Linux closes a killed process's descriptors from the highest down. A Java client that loses its connection dials
// again at once; if the dying listener still takes that call, the client waits out its whole call timeout.
import { closeSync, openSync } from 'node:fs';
import { devNull } from 'node:os';

/**
 * About as many connections as get a descriptor below the listeners'. Each doubling of the kernel's table delays the
 * start by some 8 ms, and this stays within 1024.
 */
const RESERVED = 900;
/** Left free for the listeners, in case the process's limit is reached. */
const SPARE = 64;

/** Gives the listeners that `listen` opens high descriptors, so that they close before their connections do. */
export async function listenAboveConnections<Result>(listen: () => Promise<Result>): Promise<Result> {
  const placeholders: number[] = [];
  try {
    while (placeholders.length < RESERVED + SPARE) placeholders.push(openSync(devNull, 'r'));
  } catch {
    // Fewer connections are covered.
  }
  for (const descriptor of placeholders.splice(-SPARE)) closeSync(descriptor);
  try {
    return await listen();
  } finally {
    for (const descriptor of placeholders) closeSync(descriptor);
  }
}
