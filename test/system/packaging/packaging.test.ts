import { mkdtempSync } from 'node:fs';
import { readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { parseAllDocuments } from 'yaml';
import packageJson from '../../../package.json' with { type: 'json' };
import { freePort } from '../../support/ports.ts';
import { lacks, repositoryRoot } from '../../support/prerequisites.ts';
import { succeeds } from '../../cluster/rig/shell.ts';
import { asUser, install, installNode, snapshotRepository, startAsUser, userEnvironment } from './support.ts';

// With an empty npm cache, every install waits on the registry.
vi.setConfig({ testTimeout: 600_000, hookTimeout: 600_000 });

const oldestNode = `${packageJson.engines.node.replace('>=', '')}.0`;
const ready = /Broker orders is ready/;

/** Rewrites a copy of the example to listen on free ports, and returns the flags for `local` and for a client. */
async function onFreePorts(manifest: string) {
  const [core, http, jndi] = [await freePort(), await freePort(), await freePort()];
  const documents = parseAllDocuments(await readFile(manifest, 'utf8'));
  documents.at(-1)!.setIn(['spec', 'configuration', 'acceptors'], [{ name: 'core', params: { port: core } }]);
  await writeFile(manifest, documents.map(String).join(''));
  return {
    local: [`--http=127.0.0.1:${http}`, `--jndi=127.0.0.1:${jndi}`],
    client: ['--host=127.0.0.1', `--port=${core}`, '--user=shop', '--password=change-me'],
    console: `http://127.0.0.1:${http}/`,
  };
}

const isCheckout = await succeeds(['git', 'rev-parse', 'HEAD'], { cwd: repositoryRoot });

describe.skipIf(lacks('a Git checkout', isCheckout))('outside the checkout', () => {
  let scratch: string;
  let origin: string;
  let clone: string;
  let oldNode: string;

  beforeAll(async () => {
    scratch = mkdtempSync(join(tmpdir(), 'hornetq-packaging-'));
    [origin, clone] = [join(scratch, 'origin'), join(scratch, 'clone')];
    await snapshotRepository(origin);
    await asUser(['git', 'clone', '--quiet', origin, clone], scratch);
    oldNode = await installNode(join(scratch, 'node'), oldestNode);
  });

  afterAll(() => rm(scratch, { recursive: true, force: true }));

  const pathOf = (...folders: string[]) => ({ PATH: [...folders, userEnvironment.PATH].join(delimiter) });

  async function expectToCarryAMessage(broker: string, ports: Awaited<ReturnType<typeof onFreePorts>>, env: object) {
    await asUser([broker, 'send', 'orders', 'Hello', ...ports.client], scratch, env);
    expect(await asUser([broker, 'receive', 'orders', ...ports.client], scratch, env)).toBe('Hello');
    expect((await fetch(`${ports.console}readyz`)).status).toBe(200);
  }

  async function expectInstallationToWork(bin: string, nodeFolder: string) {
    const env = pathOf(bin, nodeFolder);
    const cwd = mkdtempSync(join(scratch, 'work-'));
    for (const executable of ['hornetq-broker', 'hornetq-operator']) {
      expect(await asUser([executable, '--version'], cwd, env)).toBe(packageJson.version);
    }
    const manifest = join(cwd, 'orders.yaml');
    await writeFile(manifest, await readFile(join(bin, '..', packageJson.name, 'examples/orders.yaml')));
    expect(await asUser(['hornetq-operator', 'render', manifest], cwd, env)).toContain('kind: StatefulSet');

    const ports = await onFreePorts(manifest);
    await using _broker = await startAsUser(['hornetq-operator', 'local', manifest, ...ports.local], cwd, ready, env);
    await expectToCarryAMessage('hornetq-broker', ports, env);
  }

  test(`npm start runs a broker from a bare clone, with Node ${oldestNode}`, async () => {
    const env = pathOf(oldNode);
    expect(await asUser(['node', '--version'], clone, env)).toBe(`v${oldestNode}`);
    const ports = await onFreePorts(join(clone, 'examples/orders.yaml'));
    try {
      await using _broker = await startAsUser(['npm', 'start', '--', ...ports.local], clone, ready, env);
      await expectToCarryAMessage(join(clone, 'dist/hornetq-broker.js'), ports, env);
    } finally {
      await asUser(['git', 'checkout', 'examples'], clone);
    }
    expect(await asUser(['git', 'status', '--porcelain'], clone)).toBe('');
  });

  describe.each([
    {
      source: 'npm pack',
      specifier: async () => {
        await asUser(['npm', 'run', 'setup'], clone);
        await asUser(['npm', 'pack', '--pack-destination', scratch], clone);
        return join(scratch, `${packageJson.name}-${packageJson.version}.tgz`);
      },
    },
    { source: 'a Git URL', specifier: async () => `git+file://${origin}` },
  ])('installed from $source', ({ specifier }) => {
    let bin: string;
    beforeAll(async () => {
      bin = await install(mkdtempSync(join(scratch, 'project-')), await specifier());
    });

    test('both executables work', () => expectInstallationToWork(bin, join(process.execPath, '..')));
    test(`both executables work on Node ${oldestNode}`, () => expectInstallationToWork(bin, oldNode));
  });
});
