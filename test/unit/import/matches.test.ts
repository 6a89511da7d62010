import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { MatchTable } from '../../../broker/address/match-table.ts';
import { importConfiguration } from '../../../operator/import/import.ts';
import { folderOf, xmlFile } from '../config/folder.ts';

const lastValue = (value: boolean) => `<last-value-queue>${value}</last-value-queue>`;
const delay = (ms: number) => `<redelivery-delay>${ms}</redelivery-delay>`;
const send = (roles: string) => `<permission type="send" roles="${roles}"/>`;

/** The first entry is on line 3. */
function importSettings(kind: 'address' | 'security', entries: Record<string, string>) {
  const lines = Object.entries(entries).map(
    ([match, body]) => `\n<${kind}-setting match="${match}">${body}</${kind}-setting>`,
  );
  const folder = folderOf({ 'core.xml': xmlFile(`<${kind}-settings>${lines.join('')}</${kind}-settings>`) });
  const { manifest, notes } = importConfiguration([folder], { name: 'mq' });
  return { configuration: parse(manifest).spec.configuration, notes: notes.filter((it) => it.includes('HornetQ')) };
}

describe('last-value-queue', () => {
  test('is noted where a narrower match inherits it, and is not written there', () => {
    const { configuration, notes } = importSettings('address', { 'jms.#': lastValue(true), 'jms.queue.a': delay(1) });
    expect(notes).toEqual([expect.stringMatching(/core.xml:4: "jms.queue.a" inherits last-value-queue from "jms.#"/)]);
    expect(configuration.addressSettings[1]).not.toHaveProperty('lastValueQueue');
  });

  test.each<Record<string, string>>([
    { '#': lastValue(true), a: lastValue(false) },
    { '#': delay(1), a: lastValue(true) },
    { 'a.#': lastValue(true), 'b.queue': delay(1) },
    { '#': lastValue(true), 'a.#': lastValue(false), 'a.b.*': delay(1) },
  ])('is not noted in %j', (entries) => expect(importSettings('address', entries).notes).toEqual([]));

  test('is noted just where the broker would inherit it', () => {
    const texts = (length: number): string[] =>
      length === 0 ? [] : ['a', 'b', '.'].flatMap((first) => [first, ...texts(length - 1).map((it) => first + it)]);
    const addresses = texts(6);
    const match = fc.string({ unit: fc.constantFrom('a', 'b', '.', '*', '#'), minLength: 1, maxLength: 3 });
    const property = fc.property(match, match, (wide, narrow) => {
      fc.pre(wide !== narrow);
      const table = new MatchTable([{ match: wide }, { match: narrow }]);
      const inherits = addresses.some((address) => table.matching(address)[1]?.match === wide);
      const { notes } = importSettings('address', { [wide]: lastValue(true), [narrow]: delay(1) });
      expect(notes.some((note) => note.includes('inherits'))).toBe(inherits);
    });
    fc.assert(property, { numRuns: 300 });
  });
});

describe('two matches with *', () => {
  test.each([
    ['security', send('all'), send('few')],
    ['address', delay(1), delay(2)],
    ['address', delay(1), lastValue(true)],
  ] as const)('are noted where %s settings disagree', (kind, wide, narrow) => {
    expect(importSettings(kind, { 'jms.*.*': wide, 'jms.queue.*': narrow }).notes).toEqual([
      expect.stringMatching(/core.xml:4: .*"jms.queue.\*" comes before "jms.\*.\*"/),
    ]);
  });

  test.each<['address' | 'security', Record<string, string>]>([
    ['security', { 'jms.topic.*': send('a'), 'jms.queue.*': send('b') }],
    ['security', { 'jms.*': send('a'), 'jms.queue.*': send('b') }],
    ['security', { 'jms.#': send('a'), 'jms.queue.*': send('b'), 'jms.queue.a': send('c') }],
    ['security', { 'jms.*.*': send('a,b'), 'jms.queue.*': send('b,a') }],
    ['address', { 'jms.*.*': delay(1), 'jms.queue.*': '<expiry-address>old</expiry-address>' }],
  ])('are not noted in the %s settings %j', (kind, entries) => expect(importSettings(kind, entries).notes).toEqual([]));
});

test.each(['address', 'security'] as const)('a regular expression in %s settings is noted, and kept', (kind) => {
  const { configuration, notes } = importSettings(kind, { 'jms.queue.(a|b)': '', 'jms.a$b': '', 'jms.a-b/c_d': '' });
  expect(notes).toEqual([
    expect.stringMatching(/core.xml:3: .*regular expression/),
    expect.stringMatching(/core.xml:4: .*regular expression/),
  ]);
  expect(configuration[`${kind}Settings`][0].match).toBe('jms.queue.(a|b)');
});
