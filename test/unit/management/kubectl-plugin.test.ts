import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parseInvocation } from '../../../operator/kubectl-plugin/arguments.ts';
import { findTarget } from '../../../operator/kubectl-plugin/find-target.ts';
import { folderOf } from '../config/folder.ts';

test.each([
  ['orders queue list --json', { broker: 'orders', command: 'queue', rest: ['list', '--json'], kubectlFlags: [] }],
  ['queue list -n shop', { broker: undefined, rest: ['list'], kubectlFlags: ['--namespace=shop'] }],
  [
    '-nshop --context=eu orders console --pod orders-1',
    { pod: 'orders-1', kubectlFlags: ['--namespace=shop', '--context=eu'] },
  ],
  ['queue queue list', { broker: 'queue', command: 'queue', rest: ['list'] }],
  ['orders send q --non-durable -- -n', { rest: ['q', '--non-durable', '--', '-n'], kubectlFlags: [] }],
])('kubectl hornetq %s', (line, expected) => expect(parseInvocation(line.split(' '))).toMatchObject(expected));

test.each([
  ['orders lsit', 'Expected one of queue'],
  ['orders queue list -n', '-n needs a value'],
  ['console --port', 'does not take --port'],
])('kubectl hornetq %s is refused', (line, reason) => expect(() => parseInvocation(line.split(' '))).toThrow(reason));

test('a suggested command asks the same cluster and namespace', async () => {
  const folder = folderOf({ kubectl: `#!/bin/sh\necho '{"items": [{"metadata": {"name": "orders-0"}}]}'` });
  chmodSync(join(folder, 'kubectl'), 0o755);
  vi.stubEnv('PATH', folder);
  onTestFinished(() => void vi.unstubAllEnvs());
  await expect(findTarget(parseInvocation(['orders', 'console', '-nshop', '--context=my eu']))).rejects.toThrow(
    "See kubectl describe hornetqbroker orders --namespace=shop '--context=my eu'",
  );
});
