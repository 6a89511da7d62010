// What is done once for all that a turn of the event loop brought: the journal's write and sync, then socket writes.
//
// Node finds the end of a turn with one more poll and two more calls into JavaScript, which cost a lone message a tenth
// of its time. So while turns hold one read each, a read ends its own turn.
import { Deque } from './deque.ts';

type Task = () => void;

const LONE_TURNS_NEEDED = 3;
/** After this many, a turn is left to Node again, to see whether reads have begun to come together. */
export const SHORTCUTS_IN_A_ROW = 32;

class Agenda {
  readonly #due = new Deque<Task>();

  get isEmpty(): boolean {
    return this.#due.length === 0;
  }

  add(task: Task): void {
    this.#due.push(task);
  }

  /** What is added meanwhile waits for the next run. */
  run(): void {
    for (let left = this.#due.length; left > 0; left--) this.#due.shift()!();
  }
}

const tasks = new Agenda();
const urgentWrites = new Agenda();
const writes = new Agenda();
let endIsDue = false;
let reading = false;
let readsInTurn = 0;
let loneTurns = 0;
let shortcutsLeft = 0;

export function atTurnEnd(task: Task): void {
  tasks.add(task);
  endSoon();
}

/** After the tasks, so that with syncs turned off such a write still follows the journal's. */
export function writeAtTurnEnd(write: Task, urgent: boolean): void {
  (urgent ? urgentWrites : writes).add(write);
  endSoon();
}

/** Only for a callback that comes straight from the event loop, which must call `endRead` before it returns. */
export function beginRead(): void {
  reading = true;
}

export function endRead(moreIsComing: boolean): void {
  const shortcut = shortcutsLeft > 0 && !moreIsComing && !endIsDue;
  if (shortcut) {
    shortcutsLeft--;
    finishTurn();
  } else readsInTurn += moreIsComing ? 2 : 1;
  reading = false;
  if (!shortcut || hasWork()) endSoon();
}

/** Only for a callback that comes straight from the event loop. */
export function finishTurn(): void {
  tasks.run();
  writeNow();
}

/** Only for the task that writes the journal, once it has. */
export function writeNow(): void {
  urgentWrites.run();
  writes.run();
}

function hasWork(): boolean {
  return !(tasks.isEmpty && urgentWrites.isEmpty && writes.isEmpty);
}

function endSoon(): void {
  if (endIsDue || reading) return;
  endIsDue = true;
  setImmediate(end);
}

function end(): void {
  if (readsInTurn > 0) {
    loneTurns = readsInTurn === 1 ? loneTurns + 1 : 0;
    shortcutsLeft = loneTurns >= LONE_TURNS_NEEDED ? SHORTCUTS_IN_A_ROW : 0;
    readsInTurn = 0;
  }
  finishTurn();
  endIsDue = false;
  if (hasWork()) endSoon();
}
