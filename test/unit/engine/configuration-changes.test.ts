import { describe, expect, test } from 'vitest';
import { coreFilterOf } from '../../../broker/filter/jms-selector.ts';
import { consume, filesOf, message, queues, startBroker, transacted } from './harness.ts';

const withQueues = (...names: string[]) => ({ configuration: { queues: queues(...names) } });

describe('a queue that leaves the configuration', () => {
  test('goes if it is empty, and else stays until it is drained', () => {
    const { broker, engine, open, clock } = startBroker(withQueues('empty', 'held'));
    open().send(message('held', 1));
    broker.reload(filesOf({}), 'empty');
    expect(broker.destinations.retained).toEqual([{ name: 'held', messages: 1 }]);
    consume(open(), 'held').acknowledgeAll();
    clock.advance(1000);
    expect(engine.queues.list()).toEqual([]);
  });

  test('stays while an open transaction has sent to it', () => {
    const { broker, open, count } = startBroker(withQueues('q'));
    const session = open(transacted);
    session.send(message('q', 1));
    broker.reload(filesOf({}), 'empty');
    session.commit();
    expect(count('q')).toBe(1);
  });

  test('goes with its messages when the user opts in', () => {
    const { broker, engine, open } = startBroker(withQueues('q'));
    open().send(message('q', 1));
    broker.reload(filesOf({}), 'always');
    expect([engine.queues.list(), engine.memory.usedBytes]).toEqual([[], 0]);
  });

  test("a topic stays for its subscriptions' messages", () => {
    const { broker, open } = startBroker({ jms: { topics: [{ name: 't' }] } });
    open().queues.create({ name: 'c.s', address: 'jms.topic.t', filter: null, durable: true }, false);
    open().send(message('jms.topic.t', 1));
    broker.reload(filesOf({}), 'empty');
    expect(broker.destinations.retained).toEqual([{ name: 'jms.topic.t', messages: 1 }]);
  });
});

test('a new filter keeps the messages, and applies to those that follow', () => {
  const { broker, open } = startBroker(withQueues('q'));
  open().send(message('q', 1));
  broker.reload(filesOf({ configuration: { queues: [{ name: 'q', address: 'q', filter: "label = '3'" }] } }), 'empty');
  for (const label of [2, 3]) open().send(message('q', label));
  expect(consume(open(), 'q').labels()).toEqual(['1', '3']);
});

test('a change of durability waits for the queue to be empty', () => {
  const { broker, engine, open, clock } = startBroker(withQueues('q'));
  const session = open();
  session.send(message('q', 1));
  broker.reload(filesOf({ configuration: { queues: [{ name: 'q', address: 'q', durable: false }] } }), 'always');
  expect(broker.destinations.warnings).toHaveLength(1);
  consume(session, 'q').acknowledgeAll();
  session.close(false);
  clock.advance(1000);
  expect(engine.queues.get('q').durable).toBe(false);
});

test.each([
  ['an option that takes a restart', { idCacheSize: 5 }, /idCacheSize/],
  ['a bad filter', { diverts: [{ name: 'd', address: 'a', forwardingAddress: 'b', filter: '= =' }] }, /filter/],
])('a reload with %s changes nothing', (_, fault, cause) => {
  const { broker, engine } = startBroker({});
  expect(() => broker.reload(filesOf({ configuration: { queues: queues('q'), ...fault } }), 'empty')).toThrow(cause);
  expect(engine.queues.list()).toEqual([]);
});

test("management's setting stands until the files change that entry", () => {
  const files = (redeliveryDelay: number, ...names: string[]) => ({
    configuration: { queues: queues(...names), addressSettings: [{ match: 'q', redeliveryDelay }] },
  });
  const { broker, engine } = startBroker(files(1));
  const delay = () => engine.addresses.get('q').settings.redeliveryDelay;
  broker.amend({ list: 'configuration.addressSettings', key: 'q', entry: { match: 'q', redeliveryDelay: 2 } });
  broker.reload(filesOf(files(1, 'other')), 'empty');
  expect(delay()).toBe(2);
  broker.reload(filesOf(files(3)), 'empty');
  expect(delay()).toBe(3);
});

describe('security', () => {
  const secured = (roles: string[], clusterPassword?: string) => ({
    users: [{ name: 'shop', password: 'pw', roles }],
    configuration: {
      securityEnabled: true,
      clusterPassword,
      queues: queues('q'),
      securitySettings: [{ match: '#', permissions: { send: ['app'] } }],
    },
  });

  test('a role that is taken away applies to an open session at once', () => {
    const { broker, open } = startBroker(secured(['app']));
    const session = open({}, 'shop', 'pw');
    session.send(message('q', 1));
    broker.reload(filesOf(secured(['other'])), 'empty');
    expect(() => session.send(message('q', 2))).toThrow(/permission='SEND'/);
  });

  test('a permission to send holds only under its own setting, before a reload and after', () => {
    const closing = (match: string) => {
      const files = secured(['app']);
      files.configuration.securitySettings.push({ match, permissions: { send: [] } });
      return files;
    };
    const { broker, open } = startBroker(closing('a.#'));
    const session = open({}, 'shop', 'pw');
    const sendTo = (address: string) => () => session.send(message(address, 1));
    sendTo('b.1')();
    expect(sendTo('a.1')).toThrow(/permission='SEND' on address a.1/);
    broker.reload(filesOf(closing('b.#')), 'empty');
    sendTo('q')();
    sendTo('a.1')();
    expect(sendTo('b.1')).toThrow(/permission='SEND' on address b.1/);
  });

  test.each([
    ['shop', 'wrong'],
    ['shop', null],
    ['nobody', ''],
    [null, null],
    ['HORNETQ.CLUSTER.ADMIN.USER', 'CHANGE ME!!'],
  ])('%s with the password %s is refused', (user, password) => {
    expect(() => startBroker(secured(['app'])).open({}, user, password)).toThrow(/Unable to validate user/);
  });

  test('the cluster user, with a password of its own, may do anything', () => {
    const session = startBroker(secured([], 'own')).open({}, 'HORNETQ.CLUSTER.ADMIN.USER', 'own');
    expect(consume(session, 'q').labels()).toEqual([]);
  });
});

test("a JMS queue's selector is rewritten outside its strings", () => {
  expect(coreFilterOf("JMSPriority > 4 AND note = 'JMSPriority' AND JMSDeliveryMode = 'PERSISTENT'")).toBe(
    "HQPriority > 4 AND note = 'JMSPriority' AND HQDurable = 'DURABLE'",
  );
});

describe('last-value-queue turned on by a reload', () => {
  const files = (lastValueQueue: boolean, address = 'q') => ({
    configuration: {
      queues: [{ name: 'q', address }],
      addressSettings: [
        { match: 'q', lastValueQueue },
        { match: 'latest', lastValueQueue: true },
      ],
    },
  });
  const value = (label: number, address = 'q') => message(address, label, { with: { _HQ_LVQ_NAME: 'key' } });

  test.each(['q', 'latest'])('the newest value comes last, though an old one came back (address %s)', (address) => {
    const { broker, open } = startBroker(files(false));
    for (const label of [1, 2]) open().send(value(label));
    const holder = open();
    consume(holder, 'q', { credit: 1 });
    broker.reload(filesOf(files(address === 'q', address)), 'empty');
    holder.close(false);
    open().send(value(3, address));
    expect(consume(open(), 'q').labels()).toEqual(['3']);
  });

  test('the newest value comes last, though it was off for a while', () => {
    const { broker, open } = startBroker(files(true));
    open().send(value(1));
    broker.reload(filesOf(files(false)), 'empty');
    open().send(value(2));
    broker.reload(filesOf(files(true)), 'empty');
    open().send(value(3));
    expect(consume(open(), 'q').labels()).toEqual(['1', '3']);
  });
});
