import fc from 'fast-check';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { compileFilter } from '../../../broker/filter/filter.ts';
import { BYTES } from '../../../broker/filter/subject.ts';
import { configFiles } from '../../support/broker.ts';
import { lacksJava, runJava } from '../rig/index.ts';
import { javaSuite } from '../rig/suite.ts';

await javaSuite('selectors', {
  sources: [join(import.meta.dirname, 'SelectorTest.java')],
  classes: ['SelectorTest'],
  server: { config: configFiles() },
});

const words = (...parts: (string | fc.Arbitrary<string>)[]) =>
  fc.tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part))).map((all) => all.join(' '));
const name = fc.constantFrom('a', 'b');
const not = fc.constantFrom('', 'NOT');
const text = fc.constantFrom("'x'", "''", "'x_%y'");
const number = fc.oneof(name, name, fc.constantFrom('0', '2', '5', '2.5', '5.0', '0x5', '-7', '- a'));
const sum = fc.oneof(number, words(number, fc.constantFrom('+', '-', '*', '/'), number));
const equals = fc.constantFrom('=', '<>');
// HornetQ's `>=` drops the fraction of a double on its left, so that side is never one here.
const comparison = fc.oneof(
  words(sum, fc.constantFrom('=', '<>', '<', '<=', '>'), sum),
  words(fc.constantFrom('2', '5'), '>=', sum),
  words(fc.constantFrom('2', '5'), not, 'BETWEEN', sum, 'AND', sum),
  words(name, equals, fc.oneof(name, text, fc.constantFrom('TRUE', 'FALSE'))),
  words(text, equals, name),
  words(name, 'IS', not, 'NULL'),
  words(name, not, 'IN (', text, ',', text, ')'),
  words(name, not, 'LIKE', fc.constantFrom("'%'", "'_'", "'x%y'", "'%!%_' ESCAPE '!'")),
  name,
);
const junction = fc.constantFrom('AND', 'OR');
const factor = words(not, comparison);
const filter = fc.oneof(
  factor,
  words(factor, junction, factor),
  words('NOT (', factor, junction, factor, ')', junction, factor),
);

test.skipIf(lacksJava())("random filters match what HornetQ's own evaluator matches", async () => {
  const filters = fc.sample(filter, { seed: 1, numRuns: Number(process.env.FILTER_FUZZ_RUNS ?? 150) });
  const folder = mkdtempSync(join(tmpdir(), 'filters-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'filters'), filters.join('\n'));
  const output = await runJava({
    sources: [join(import.meta.dirname, 'Oracle.java')],
    main: 'Oracle',
    args: [join(folder, 'filters')],
    artifacts: ['org.hornetq:hornetq-server:2.4.7.Final'],
  });

  // As in Oracle.java.
  const values = [null, 0, 5, -7, 2n ** 63n - 1n, 5, 2.5, 'x', 'x_%y', '', true, false, BYTES] as const;
  const subjects = values.flatMap((_a, a) =>
    values.map((_b, b) => ({
      filterValue: (property: string) => values[property === 'a' ? a : b],
      isFloatingPoint: (property: string) => (property === 'a' ? a : b) === 5,
    })),
  );
  const lines = output.trim().split('\n');
  expect(lines).toHaveLength(filters.length);
  filters.forEach((each, index) => {
    // HornetQ's parser takes `a = b` for the whole comparison, and then cannot go on with `+ 1`.
    if (lines[index] === 'refused' && /[ab] (=|<>) [ab] [-+*/]/.test(each)) return;
    const compiled = compileFilter(each)!;
    expect(subjects.map((subject) => Number(compiled.matches(subject))).join(''), each).toBe(lines[index]);
  });
});
