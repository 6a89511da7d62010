// The first acknowledgement of a rebuilt XA session whose client does not say whether it was in a branch.
import { expect, test } from 'vitest';
import type { Session } from '../../../broker/session/session.ts';
import { consume, message, queues, range, start, xaSession } from './harness.ts';

function setUp() {
  const broker = start({ queues: queues('q', 'other') });
  for (const label of range(3)) broker.open().send(message('q', label));
  const session = broker.open(xaSession);
  session.xa.doubt.raise();
  consume(session, 'q').acknowledgeAll();
  return { ...broker, session };
}

function closeConsumers(session: Session): void {
  for (const id of session.consumers.keys()) session.closeConsumer(id);
}

test.each<[string, (session: Session) => void]>([
  ['closes the session', (session) => session.close(false)],
  ['starts a branch', (session) => session.xa.start('next')],
  [
    'acknowledges for another consumer',
    (session) => {
      session.send(message('other', 'next'));
      consume(session, 'other').acknowledgeAll();
    },
  ],
])('it is final once the client %s', (_, step) => {
  const { session, count } = setUp();
  closeConsumers(session);
  step(session);
  expect(count('q')).toBe(0);
});

test.each<[string, (session: Session) => void]>([
  ['the client ends its lost branch', (session) => expect(() => session.xa.end('lost')).toThrow('No branch')],
  ['the client suspends it', (session) => expect(() => session.xa.suspend()).toThrow('no active branch')],
  ['the client rolls it back', (session) => expect(() => session.xa.rollBack('lost')).toThrow('No branch')],
  ['the client sends a plain rollback', (session) => session.rollBack(false)],
  ['the session turns out to feed a bean', (session) => session.setMetadata('resource-adapter', 'inbound')],
  ['the connection fails', (session) => session.close(true)],
  ['the broker closes the session', (session) => session.close(false)],
])('it is undone if %s', (_, step) => {
  const { session, open } = setUp();
  step(session);
  closeConsumers(session);
  session.close(false);
  expect(consume(open(), 'q').labels()).toEqual(['0', '1', '2']);
});
