import { expect, test } from 'vitest';
import { Amendments, type Amendment } from '../../../broker/server/amendments.ts';
import { createMemoryStore } from '../../../broker/store/memory-store.ts';
import { filesOf, range } from './harness.ts';

const topic = (name: string, ...entries: string[]) => ({ name, entries });
const put = (name: string, ...entries: string[]): Amendment => ({
  list: 'jms.topics',
  key: name,
  entry: topic(name, ...entries),
});

test('amended entries replace those of the files, and go last in the order of their amendments', () => {
  const files = filesOf({ jms: { topics: ['a', 'b', 'c'].map((name) => topic(name)) } });
  const amendments = new Amendments(createMemoryStore());
  for (const each of [put('d'), put('a', 'x'), { ...put('b'), entry: null }, put('e')]) amendments.record(files, each);
  expect(amendments.applyTo(files, put('d', 'y')).jms.topics).toEqual([
    topic('c'),
    topic('a', 'x'),
    topic('e'),
    topic('d', 'y'),
  ]);
});

test('a declared entry is not looked at again for each amendment', () => {
  let lookCount = 0;
  const declared = {
    entries: [],
    get name() {
      lookCount++;
      return 'declared';
    },
  };
  const defaults = filesOf({});
  const files = { ...defaults, jms: { ...defaults.jms, topics: [declared] } };
  const amendments = new Amendments(createMemoryStore());
  for (const name of range(100)) amendments.record(files, put(name));
  expect(amendments.applyTo(files).jms.topics).toHaveLength(101);
  expect(lookCount).toBeLessThan(5);
});
