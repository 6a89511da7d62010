import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MatchTable } from '../../../broker/address/match-table.ts';
import { matchesAddress, matchesSetting } from '../../../broker/address/wildcard.ts';
import { consume, message, queues, start, transacted, xaSession } from './harness.ts';

describe('wildcards', () => {
  test.each([
    ['a.#', 'a', true],
    ['a.#', 'a.b.c', true],
    ['a.*', 'a', false],
    ['a.*', 'a.b.c', false],
    ['a.#.z', 'a.z', true],
    ['a.#.z', 'a.z.b.z', true],
    ['a.#.z', 'a.z.b', false],
    ['*.b.#', 'a.b', true],
  ])('routing: %s against %s is %s', (pattern, address, matches) => {
    expect(matchesAddress(pattern, address)).toBe(matches);
  });

  test.each([
    ['a.#', 'a', false],
    ['a.#', 'a.b.c', true],
    ['a.*', 'a.b.c', false],
    ['a.b*', 'a.bc', true],
    ['#', 'anything.at.all', true],
    ['a(.*', 'a(.b', true],
  ])('settings: %s against %s is %s', (pattern, address, matches) => {
    expect(matchesSetting(pattern, address)).toBe(matches);
  });

  test('settings match as the equivalent regular expression does', () => {
    const text = (symbols: string) => fc.string({ unit: fc.constantFrom(...symbols.split('')), maxLength: 6 });
    const agrees = fc.property(text('ab.*#'), text('ab.'), (match, address) => {
      const source = match.replaceAll('.', '\\.').replaceAll('*', '[^.]+').replaceAll('#', '.+');
      const expected = new RegExp(`^${source}$`).test(address) ? [{ match }] : [];
      const table = new MatchTable([{ match }]);
      expect([table.matching(address), table.mostSpecific(address)]).toEqual([expected, expected[0]]);
    });
    fc.assert(agrees, { seed: 7, numRuns: 3000 });
  });

  test('a wildcard queue gets what is sent to matching addresses, even those used before it was made', () => {
    const { open, count } = start({ queues: queues('news.eu') });
    const session = open();
    session.send(message('news.eu', 1));
    session.queues.create({ name: 'all', address: 'news.#', filter: null, durable: true }, false);
    for (const address of ['news.eu', 'news.us.east', 'sport']) session.send(message(address, 2));
    expect([count('news.eu'), count('all')]).toEqual([2, 2]);
  });
});

test('address settings merge by field, the most specific first', () => {
  const { engine } = start({
    addressSettings: [
      { match: 'a.b', redeliveryDelay: 1 },
      { match: '#', redeliveryDelay: 4, maxDeliveryAttempts: 4, expiryAddress: 'E', deadLetterAddress: 'D' },
      { match: 'a.*', redeliveryDelay: 2, maxDeliveryAttempts: 2 },
      { match: 'a.#', maxDeliveryAttempts: 3, expiryAddress: 'F' },
    ],
  });
  const expected = { redeliveryDelay: 1, maxDeliveryAttempts: 2, expiryAddress: 'F', deadLetterAddress: 'D' };
  expect(engine.addresses.get('a.b').settings).toMatchObject(expected);
});

describe('diverts', () => {
  test.each([
    ['was sent there', 'dead'],
    ['had no route', 'nowhere'],
    ['used up its attempts', 'q'],
  ])('an unwanted copy of a dead letter that %s does not double it', (_, address) => {
    const { open, count } = start({
      queues: queues('q', 'dead'),
      diverts: [{ name: 'audit', address: 'dead', forwardingAddress: 'audit' }],
      addressSettings: [{ match: '#', sendToDlaOnNoRoute: true, deadLetterAddress: 'dead', maxDeliveryAttempts: 1 }],
    });
    const session = open();
    consume(session, 'q');
    session.send(message(address, 1));
    session.close(true);
    expect(count('dead')).toBe(1);
  });

  test('a cycle of them ends', () => {
    const { open, count } = start({
      queues: queues('a', 'b'),
      diverts: [
        { name: 'ab', address: 'a', forwardingAddress: 'b' },
        { name: 'ba', address: 'b', forwardingAddress: 'a' },
      ],
    });
    open().send(message('a', 1));
    expect([count('a'), count('b')]).toEqual([2, 1]);
  });

  test('an exclusive one takes only what its filter matches, and names the origin', () => {
    const divert = { name: 'd', address: 'a', forwardingAddress: 'b', exclusive: true, filter: "label = '1'" };
    const { open } = start({ queues: queues('a', 'b'), diverts: [divert] });
    const session = open();
    for (const label of [1, 2]) session.send(message('a', label));
    const diverted = consume(session, 'b');
    expect([consume(session, 'a').labels(), diverted.labels()]).toEqual([['2'], ['1']]);
    expect(diverted.received[0].message.textProperty('_HQ_ORIG_ADDRESS')).toBe('a');
  });
});

describe('duplicate IDs', () => {
  const withId = (label: number, id: string) => message('q', label, { with: { _HQ_DUPL_ID: id } });

  test('a repeat is dropped until the cache has forgotten it', () => {
    const { open } = start({ queues: queues('q'), idCacheSize: 2 });
    const session = open();
    ['a', 'a', 'b', 'c', 'a'].forEach((id, index) => session.send(withId(index, id)));
    expect(consume(session, 'q').labels()).toEqual(['0', '2', '3', '4']);
  });

  test('of two open transactions with one ID, the second to commit fails whole', () => {
    const { open, count } = start({ queues: queues('q') });
    const [first, second] = [open(transacted), open(transacted)];
    first.send(withId(1, 'a'));
    second.send(message('q', 2));
    second.send(withId(3, 'a'));
    first.commit();
    expect(() => second.commit()).toThrow(expect.objectContaining({ code: 113 }));
    expect(count('q')).toBe(1);
  });

  function withPreparedBranch() {
    const broker = start({ queues: queues('q') });
    const preparing = broker.open(xaSession);
    preparing.xa.start('xid');
    preparing.send(withId(1, 'a'));
    preparing.xa.end('xid');
    preparing.xa.prepare('xid');
    return { ...broker, xa: preparing.xa };
  }

  test('one that a prepared branch holds is refused, but not as a duplicate, since the branch may roll back', () => {
    const { open, xa } = withPreparedBranch();
    const [plain, inTransaction] = [open(), open(transacted)];
    expect(() => plain.send(withId(2, 'a'))).toThrow(expect.objectContaining({ code: 104 }));
    inTransaction.send(withId(3, 'a'));
    expect(() => inTransaction.commit()).toThrow(expect.objectContaining({ code: 111 }));
    inTransaction.send(withId(4, 'a'));
    xa.rollBack('xid');
    inTransaction.commit();
    expect(consume(plain, 'q').labels()).toEqual(['4']);
  });

  test('one that a branch has committed meanwhile is a duplicate', () => {
    const { open, xa, count } = withPreparedBranch();
    const session = open(transacted);
    session.send(withId(2, 'a'));
    xa.commit('xid', false);
    expect(() => session.commit()).toThrow(expect.objectContaining({ code: 113 }));
    expect(count('q')).toBe(1);
  });
});

describe('a full address', () => {
  const limited = (addressFullPolicy: 'BLOCK' | 'DROP' | 'FAIL') =>
    start({ queues: queues('q'), addressSettings: [{ match: 'q', maxSizeBytes: 100, addressFullPolicy }] });

  test('BLOCK withholds credit until there is room', async () => {
    const session = limited('BLOCK').open();
    const answers: string[] = [];
    session.send(message('q', 1));
    session.requestCredit('q', (answer) => answers.push(answer));
    expect(answers).toEqual([]);
    consume(session, 'q').acknowledgeAll();
    await expect.poll(() => answers).toEqual(['granted']);
  });

  test('DROP discards', () => {
    const { open, count } = limited('DROP');
    for (const label of [1, 2]) open().send(message('q', label));
    expect(count('q')).toBe(1);
  });

  test('FAIL refuses, and a transaction that lost a send that way cannot commit', () => {
    const { open } = limited('FAIL');
    open().send(message('q', 1));
    const session = open(transacted);
    expect(() => session.send(message('q', 2))).toThrow(expect.objectContaining({ code: 210 }));
    expect(() => session.commit()).toThrow(expect.objectContaining({ code: 210 }));
  });
});

test('addresses that nobody uses are forgotten', () => {
  const { open, engine } = start({ queues: queues('q') });
  const session = open();
  const first = engine.addresses.get('nowhere.0');
  for (let index = 0; index < 5000; index++) session.send(message(`nowhere.${index}`, index));
  expect(engine.addresses.get('nowhere.0')).not.toBe(first);
  expect(engine.addresses.list().map((address) => address.name)).toEqual(['q']);
});

test('a wildcard subscription that comes and goes leaves the routes of other addresses alone', () => {
  const { engine, open, count } = start({ queues: queues('news', 'news.eu', 'newsletter', 'orders') });
  const { addresses } = engine;
  const routes = () => addresses.list().map((address) => addresses.routesOf(address));
  const before = routes();
  const renewed = () =>
    routes().flatMap((each, index) => (index < 4 && each !== before[index] ? each.queues[0]!.name : []));
  const session = open();
  session.queues.create({ address: 'news.#', name: 'sub', filter: null, durable: false }, true);
  expect(renewed()).toEqual(['news', 'news.eu']);
  for (const address of ['news', 'news.eu', 'newsletter']) session.send(message(address, address));
  expect(count('sub')).toBe(2);
  session.queues.delete('sub');
  expect(renewed()).toEqual(['news', 'news.eu']);
  expect(routes().map((each) => each.queues.length)).toEqual([1, 1, 1, 1]);
});
