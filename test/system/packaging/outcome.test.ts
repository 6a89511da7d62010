import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { repositoryRoot } from '../../support/prerequisites.ts';

const errors = pathToFileURL(join(repositoryRoot, 'broker/errors.ts')).href;

test.for([
  ['Promise.resolve()', 0, /^$/],
  ["Promise.reject(new UsageError('no such file'))", 1, /^error: no such file\n$/],
  ["Promise.reject(new Error('a bug'))", 1, /Error: a bug\n\s+at /],
  ['new Promise(() => {})', 13, /^error: the command stopped before its work was done\n$/],
] as const)('a command that comes to %s exits with %i', ([command, expectedStatus, complaint]) => {
  const program = `import { reportOutcome, UsageError } from '${errors}'; reportOutcome(${command});`;
  const args = ['--input-type=module', '--eval', program];
  const { status, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  expect(stderr).toMatch(complaint);
  expect(status).toBe(expectedStatus);
});
