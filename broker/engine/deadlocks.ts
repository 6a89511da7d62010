// Transactions and uploads that fill the broker together each wait for room that only another's end can make.
import type { Timer } from '../clock.ts';
import { NoRoomError } from '../errors.ts';
import type { Room, UnfinishedWork } from '../session/unfinished-work.ts';
import type { Engine } from './engine.ts';

const CHECK_PERIOD_MS = 1000;
/** A client asks for credit ahead of its need, so one that seems to wait may be about to commit. */
export const STANDSTILL_MS = 10_000;

const ROOMS: readonly Room[] = ['memory', 'paging', 'largeMessages'];
const REFUSAL = 'Unfinished transactions and large messages together take more than the broker has room for';

/** A session's work, of which no part is of use without the rest. */
type Producer = readonly UnfinishedWork[];

function bytesIn(room: Room, works: readonly UnfinishedWork[]): number {
  return works.reduce((sum, work) => sum + work.bytesIn(room), 0);
}

/** Whether producers would stay blocked even if consumers took all the rest. */
function isFilledBy({ store, memory }: Engine, room: Room, bytes: number): boolean {
  return room === 'memory' ? !store.persistent && bytes >= memory.limitBytes : store.staysFullWith(room, bytes);
}

function waitingProducers({ gate, sessions }: Engine): Producer[] {
  if (!gate.exhausted) return [];
  const owners = gate.waitingOwners();
  const waiting = [...sessions.values()].filter((session) => owners.has(session) || owners.has(session.connection));
  // Several sessions may have joined one XA branch.
  const uncounted = new Set(waiting.flatMap((session) => session.unfinishedWork()));
  return waiting.map((session) => session.unfinishedWork().filter((work) => uncounted.delete(work)));
}

/** The largest goes last, so that one gets through however often the others try again. */
function makeRoom(engine: Engine, room: Room, producers: readonly Producer[]): void {
  const bySize = producers
    .map((works) => ({ works, bytes: bytesIn(room, works) }))
    .sort((left, right) => right.bytes - left.bytes);
  let leftBytes = bytesIn(room, producers.flat());
  for (const { works, bytes } of [...bySize.slice(1), ...bySize.slice(0, 1)]) {
    if (!isFilledBy(engine, room, leftBytes)) return;
    if (bytes === 0) continue;
    leftBytes -= bytes;
    engine.log.warn({ room, bytes }, 'Refused a transaction or a large message: unfinished ones fill the broker');
    const reason = new NoRoomError(REFUSAL);
    for (const work of works) if (work.bytesIn(room) > 0) work.giveUp(reason);
  }
}

export function breakDeadlocks(engine: Engine): Timer {
  const standstills = new Map<Room, { bytes: number; ms: number }>();
  return engine.clock.every(CHECK_PERIOD_MS, () => {
    const producers = waitingProducers(engine);
    for (const room of ROOMS) {
      const bytes = bytesIn(room, producers.flat());
      const last = standstills.get(room);
      if (bytes === 0) standstills.delete(room);
      else if (bytes !== last?.bytes) standstills.set(room, { bytes, ms: 0 });
      else if ((last.ms += CHECK_PERIOD_MS) >= STANDSTILL_MS) makeRoom(engine, room, producers);
    }
  });
}
