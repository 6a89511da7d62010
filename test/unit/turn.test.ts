import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { atTurnEnd, beginRead, endRead, SHORTCUTS_IN_A_ROW, writeAtTurnEnd } from '../../broker/turn.ts';

/** Returns whether the read's write was made before the read returned. */
function read(moreIsComing = false) {
  let written = false;
  beginRead();
  writeAtTurnEnd(() => (written = true), false);
  endRead(moreIsComing);
  return written;
}

async function turns(count: number, turn: () => boolean[]) {
  const shortcuts: boolean[] = [];
  for (let index = 0; index < count; index++, await nextTurn()) shortcuts.push(...turn());
  return shortcuts;
}

test('a turn ends with its tasks, then the writes that a client waits for, then the others', async () => {
  const done: string[] = [];
  writeAtTurnEnd(() => done.push('write'), false);
  atTurnEnd(() => {
    done.push('task');
    atTurnEnd(() => done.push('later task'));
    writeAtTurnEnd(() => done.push('reply'), true);
  });
  await nextTurn();
  expect(done).toEqual(['task', 'reply', 'write']);
  await nextTurn();
  expect(done.slice(3)).toEqual(['later task']);
});

test('lone reads come to end their own turns, and reads that come together soon share one again', async () => {
  const lone = await turns(100, () => [read()]);
  expect(lone.filter(Boolean).length).toBeGreaterThan(90);
  await turns(SHORTCUTS_IN_A_ROW, () => [read(), read()]);
  expect(await turns(50, () => [read(), read()])).not.toContain(true);
});

test('a read with more behind it leaves its turn to Node', async () => {
  await turns(10, () => [read()]);
  expect(await turns(50, () => [read(true)])).not.toContain(true);
});
