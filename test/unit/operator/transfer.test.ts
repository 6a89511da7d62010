// Copies through a `kubectl` that runs the command here, and cuts its stream short a given number of times.
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { downloadExport, upload } from '../../../operator/kubectl-plugin/transfer.ts';

const EXPORT = '<hornetq-journal>\n</hornetq-journal>\n';

function lossyPod(lossCount: number, keptBytes: number) {
  const folder = mkdtempSync(join(tmpdir(), 'transfer-'));
  const script = `#!/bin/sh
    way=$1; shift; echo >> "$0.calls"
    if [ $(wc -l < "$0.calls") -gt ${lossCount} ]; then exec "$@"; fi
    if [ "$way" = --stdin ]; then cat > "$0.input"; head -c ${keptBytes} "$0.input" | "$@"; else "$@" | head -c ${keptBytes}; fi`;
  writeFileSync(join(folder, 'kubectl'), script, { mode: 0o755 });
  vi.stubEnv('PATH', folder + delimiter + process.env.PATH);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    rmSync(folder, { recursive: true });
  });
  const pod = { execArguments: (command: string[], way = 'out') => [way, ...command], isInterrupted: () => false };
  return { pod, source: join(folder, 'source'), target: join(folder, 'target') };
}

test.for([0, 5])('a file that arrives with %i bytes is sent again', async (keptBytes) => {
  const { pod, source, target } = lossyPod(2, keptBytes);
  writeFileSync(source, EXPORT);
  await upload(pod, { path: source }, target);
  expect(readFileSync(target, 'utf8')).toBe(EXPORT);
});

test('a directory that is cut between two files is sent again', async () => {
  const { pod, source, target } = lossyPod(1, 1024);
  mkdirSync(source);
  for (const name of ['a', 'b']) writeFileSync(join(source, name), '');
  await upload(pod, { path: source, folders: ['.'] }, target);
  expect(readdirSync(target).sort()).toEqual(['a', 'b']);
});

test.for([0, 20])('an export that arrives with %i bytes is made again', async (keptBytes) => {
  const { pod, target } = lossyPod(2, keptBytes);
  expect(await downloadExport(pod, ['printf', EXPORT], target)).toBe(0);
  expect(readFileSync(target, 'utf8')).toBe(EXPORT);
});

test('a copy that never arrives whole is an error, and leaves no export', async () => {
  const { pod, source, target } = lossyPod(6, 5);
  await expect(downloadExport(pod, ['printf', EXPORT], target)).rejects.toThrow(`${target} was not written`);
  expect([existsSync(target), existsSync(`${target}.partial`)]).toEqual([false, false]);
  writeFileSync(source, EXPORT);
  await expect(upload(pod, { path: source }, target)).rejects.toThrow('Nothing was loaded');
});
