// What `kubectl hornetq data` does to a running broker when things go wrong. The `kubectl` here records its calls.
import { chmodSync, lstatSync, readFileSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { dataCommand } from '../../../broker/cli/data.ts';
import { repositoryRoot } from '../../support/prerequisites.ts';
import { folderOf } from '../../unit/config/folder.ts';
import { runProgram } from './fixture.ts';

const source = join(repositoryRoot, 'test/fixtures/store/export.xml');

/** `cases` are the first branches of a shell `case` on kubectl's arguments. */
function pluginWith(cases = '') {
  const kubectl = `#!/bin/sh
    echo "$*" >> "\${0%/*}/calls"
    case "$*" in
      ${cases}
      *get*statefulset*) echo '{"spec": {"template": {"spec": {"containers": [{"name": "broker"}]}}}}';;
      *get*) echo '{"metadata": {}, "spec": {"replicas": 2}, "items": []}';;
      *create* | *--stdin*) cat > /dev/null;;
    esac`;
  const folder = folderOf({ kubectl, calls: '', 'old.xml': '' });
  chmodSync(join(folder, 'kubectl'), 0o755);
  async function data(...words: string[]) {
    const args = [join(repositoryRoot, 'dist/kubectl-hornetq.js'), 'orders', 'data', ...words, '-n', 'shop'];
    const outcome = await runProgram(process.execPath, args, { PATH: folder + delimiter + process.env.PATH });
    const calls = readFileSync(join(folder, 'calls'), 'utf8');
    return { ...outcome, calls, scaledTo: calls.match(/(?<=--replicas=)\d+/g) ?? [] };
  }
  return { folder, data };
}

test('an import that fails part-way leaves the broker stopped, and says how to go on', async () => {
  const outcome = await pluginWith('*"data import"*) exit 1;;').data('import', source);
  expect(outcome).toMatchObject({ status: 1, scaledTo: ['0'] });
  expect(outcome.stderr).toContain('kubectl scale hq/orders --replicas=2 --namespace=shop');
});

test.for(['INT', 'TERM', 'HUP'])('SIG%s before the load starts the broker again', async (signal) => {
  const outcome = await pluginWith(`*wait*) kill -${signal} $PPID;;`).data('import', source);
  expect(outcome).toMatchObject({ status: 1, scaledTo: ['0', '2'] });
  expect(outcome.calls).not.toContain('data import');
});

test('a second command leaves the first one alone', async () => {
  const outcome = await pluginWith(`*get*orders-0-data*) echo '{"items": [{}]}';;`).data('verify');
  expect(outcome).toMatchObject({ status: 1, scaledTo: [] });
  expect(outcome.stderr).toContain('Another data command is at work');
});

test('a dry run does not touch the cluster', async () => {
  const outcome = await pluginWith().data('import', source, '--dry-run');
  expect(outcome).toMatchObject({ status: 0, calls: '', stdout: expect.stringContaining('Found 2 messages') });
});

test.for([
  'verify --jsno',
  'verify --json=yes',
  'repair --dry-run',
  'repair --data',
  'repair -D=value',
  'export --json',
  'export out.xml --accept-damage',
  'import in.xml --dryrun',
])('%s is refused while the broker runs', async (line) => {
  const words = line.split(' ');
  const outcome = await pluginWith().data(...words);
  expect(outcome).toMatchObject({ status: 1, calls: '', stderr: expect.stringContaining(words.at(-1)!) });
});

test.for(dataCommand().commands.map((command) => [command.name(), command] as const))(
  'every flag of data %s is passed on',
  async ([action, { options }]) => {
    const flags = options.map(({ long, required }) => (required ? `${long}=a=b` : long!));
    const words = [...flags.filter((flag) => flag !== '--dry-run'), '-Dc=d'];
    const outcome = await pluginWith().data(action, ...(action === 'import' ? [source] : []), ...words);
    expect(outcome.calls).toContain(`data ${action} ${words.join(' ')}`);
  },
);

test.for(['absent/out.xml', 'absent/', '.'])('an export to %s is refused while the broker runs', async (name) => {
  const { folder, data } = pluginWith();
  const outcome = await data('export', `${folder}/${name}`);
  expect(outcome).toMatchObject({ status: 1, calls: '', stderr: expect.stringMatching(/^error: Cannot export to/) });
});

test('an export is written through a link', async () => {
  const { folder, data } = pluginWith(`*"data export"*) echo '</hornetq-journal>';;`);
  symlinkSync('old.xml', join(folder, 'link'));
  await data('export', join(folder, 'link'));
  expect(lstatSync(join(folder, 'link')).isSymbolicLink()).toBe(true);
  expect(readFileSync(join(folder, 'old.xml'), 'utf8')).toBe('</hornetq-journal>\n');
});
