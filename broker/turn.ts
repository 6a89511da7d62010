// What is done once for all that a turn of the event loop brought: writes to sockets, and the journal's write and sync.
//
// Node finds the end of a turn with one more poll and two more calls into JavaScript, which cost a lone message a fifth
// of its time. So while turns hold one read each, a read ends its own turn.

type Task = () => void;

const LONE_TURNS_NEEDED = 3;
/** After this many, a turn is left to Node again, to see whether reads have begun to come together. */
const SHORTCUTS_IN_A_ROW = 32;

let writes: Task[] = [];
let urgentWrites: Task[] = [];
let tasks: Task[] = [];
let endIsDue = false;
let reading = false;
let readsInTurn = 0;
let loneTurns = 0;
let shortcutsLeft = 0;

export function atTurnEnd(task: Task): void {
  tasks.push(task);
  endSoon();
}

/** Writes go before the turn's tasks, which may sync, and those that the tasks ask for go right after them. */
export function writeAtTurnEnd(write: Task, urgent: boolean): void {
  (urgent ? urgentWrites : writes).push(write);
  endSoon();
}

export function writeNow(): void {
  if (urgentWrites.length > 0) {
    const due = urgentWrites;
    urgentWrites = [];
    for (const write of due) write();
  }
  if (writes.length > 0) {
    const due = writes;
    writes = [];
    for (const write of due) write();
  }
}

/** Only for a callback that comes straight from the event loop, which must call `endRead` before it returns. */
export function beginRead(): void {
  reading = true;
}

export function endRead(moreIsComing: boolean): void {
  const shortcut = shortcutsLeft > 0 && !moreIsComing && !endIsDue;
  if (shortcut) {
    shortcutsLeft--;
    finishWork();
  } else readsInTurn += moreIsComing ? 2 : 1;
  reading = false;
  if (!shortcut || hasWork()) endSoon();
}

const hasWork = (): boolean => tasks.length + writes.length + urgentWrites.length > 0;

function finishWork(): void {
  writeNow();
  if (tasks.length === 0) return;
  const due = tasks;
  tasks = [];
  for (const task of due) task();
  writeNow();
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
  try {
    finishWork();
  } finally {
    endIsDue = false;
    if (hasWork()) endSoon();
  }
}
