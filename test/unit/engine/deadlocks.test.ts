import { expect, test } from 'vitest';
import { STANDSTILL_MS } from '../../../broker/engine/deadlocks.ts';
import type { Session } from '../../../broker/session/session.ts';
import { Rig } from '../store/rig.ts';
import { message, queues, range, startBroker, transacted, xaSession } from './harness.ts';
import { kilobyte } from './on-disk.ts';

const MEBIBYTE = 1 << 20;
const configuration = { queues: queues('q') };
const inMemory = () => startBroker({ configuration, memoryBudgetBytes: 100_000 });

function send(session: Session, count: number) {
  for (const label of range(count)) session.send(message('q', label, kilobyte));
  return session;
}

function sendAndPrepare(session: Session, xid: string, count: number) {
  session.xa.start(xid);
  send(session, count).xa.end(xid);
  session.xa.prepare(xid);
}

const askForCredit = (session: Session) => new Promise((resolve) => session.requestCredit('q', resolve));

function outcomeOf(session: Session) {
  try {
    session.commit();
    return 'committed';
  } catch (error) {
    return (error as { code: number }).code;
  }
}

test('of transactions that fill the memory together, the second largest fails and all go on', async () => {
  const { open, clock, count } = inMemory();
  const sessions = [20, 30, 2, 25].map((size) => send(open(transacted), size));
  const answers = Promise.all(sessions.map(askForCredit));
  clock.advance(2 * STANDSTILL_MS);
  expect(await answers).toEqual(sessions.map(() => 'granted'));
  expect([sessions.map(outcomeOf), count('q')]).toEqual([['committed', 'committed', 'committed', 210], 52]);
});

test('none fails while consumers could make room', () => {
  const { open, clock, engine } = inMemory();
  send(open(), 20);
  const sessions = [25, 25].map((size) => send(open(transacted), size));
  for (const session of sessions) void askForCredit(session);
  clock.advance(5 * STANDSTILL_MS);
  expect([engine.gate.exhausted, sessions.map(outcomeOf)]).toEqual([true, ['committed', 'committed']]);
});

test('none fails while one of them does not wait, or still sends', () => {
  const { open, clock, engine } = inMemory();
  const sessions = [25, 25, 25].map((size) => send(open(transacted), size));
  for (const session of sessions.slice(1)) void askForCredit(session);
  clock.advance(5 * STANDSTILL_MS);
  void askForCredit(sessions[0]!);
  for (let check = 0; check < 5; check++) {
    send(sessions[0]!, 1);
    clock.advance(STANDSTILL_MS);
  }
  expect([engine.gate.exhausted, sessions.map(outcomeOf)]).toEqual([true, sessions.map(() => 'committed')]);
});

test('a branch counts once however many sessions have joined it', () => {
  const { open, clock, engine, count } = inMemory();
  send(open(), 50);
  const sessions = range(4).map(() => open(xaSession));
  sessions[0]!.xa.start('xid');
  send(sessions[0]!, 25);
  for (const session of sessions.slice(1)) session.xa.join('xid');
  for (const session of sessions) void askForCredit(session);
  clock.advance(5 * STANDSTILL_MS);
  engine.branches.commit('xid', true);
  expect(count('q')).toBe(75);
});

test('a prepared branch never fails, even with a session that waits in it', () => {
  const { open, clock, engine, count } = inMemory();
  for (const xid of range(3)) {
    const [session, straggler] = [open(xaSession), open(xaSession)];
    sendAndPrepare(session, xid, 25);
    straggler.xa.branch = engine.branches.get(xid);
  }
  for (const session of engine.sessions.values()) void askForCredit(session);
  clock.advance(5 * STANDSTILL_MS);
  for (const xid of range(3)) engine.branches.commit(xid, false);
  expect(count('q')).toBe(75);
});

test('many small transactions that fill the paging volume together do not wait for ever', async () => {
  const rig = new Rig();
  rig.disk.totalBytes = 4 * MEBIBYTE;
  const { store } = await rig.open();
  const { open, clock, engine, count } = startBroker({ configuration, store, memoryBudgetBytes: 16 * 1024 });
  const sessions: Session[] = [];
  while (!engine.gate.exhausted) {
    sessions.push(send(open(transacted), 40));
    await rig.rest();
  }
  let grantedCount = 0;
  for (const session of sessions) session.requestCredit('q', () => grantedCount++);
  await rig.rest();
  expect(grantedCount).toBe(0);

  clock.advance(2 * STANDSTILL_MS);
  await rig.scheduler.until(() => grantedCount === sessions.length);
  const refused = sessions.map(outcomeOf).filter((outcome) => outcome !== 'committed');
  expect(new Set(refused)).toEqual(new Set([210]));
  expect(refused.length).toBeLessThan(sessions.length / 10);
  expect([count('q'), rig.fatal]).toEqual([(sessions.length - refused.length) * 40, []]);
});

test.each([
  ['one device', 1, false],
  ['two devices', 2, true],
])('on %s, whether bodies keep their volume full depends on the pages', async (_, device, staysFull) => {
  const rig = new Rig();
  rig.disk.totalBytes = 4 * MEBIBYTE;
  const { store } = await rig.open();
  store.createLargeBody().write(Buffer.alloc(3 * MEBIBYTE));
  store.page(message('q', 1, { body: Buffer.alloc(MEBIBYTE) }), [rig.queue()]);
  const volume = (name: string) => store.volumes.find((each) => each.name === name)!;
  Object.assign(volume('paging'), { device: 1 });
  Object.assign(volume('largeMessages'), { device, full: true, freeBytes: 0 });
  expect(store.staysFullWith('largeMessages', 3 * MEBIBYTE)).toBe(staysFull);
});

test('a body does not seem to fill the volume while the file of another is being removed', async () => {
  const rig = new Rig();
  rig.disk.totalBytes = 4 * MEBIBYTE;
  const { store } = await rig.open();
  const [survivor, victim] = [store.createLargeBody(), store.createLargeBody()];
  survivor.write(Buffer.alloc(2.5 * MEBIBYTE));
  victim.write(Buffer.alloc(1.25 * MEBIBYTE));
  victim.abort();
  rig.scheduler.endTurn();
  expect([store.volumes.some(({ full }) => full), survivor.fillsVolume]).toEqual([true, false]);
});
