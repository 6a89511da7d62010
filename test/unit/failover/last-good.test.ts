import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { keepLastGood } from '../../../broker/server/last-good.ts';

test('a copy of the configuration that breaks off leaves nothing on the volume', () => {
  const config = mkdtempSync(join(tmpdir(), 'last-good-'));
  onTestFinished(() => rmSync(config, { recursive: true }));
  const data = join(config, 'data');
  writeFileSync(join(config, 'hornetq-configuration.xml'), '<configuration/>');
  mkdirSync(join(config, 'hornetq-jms.xml'));
  expect(() => keepLastGood(config, data)).toThrow(/EISDIR/);
  expect(readdirSync(data)).toEqual([]);
});
