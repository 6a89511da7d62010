import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { targetOf } from '../../../broker/cli/data-common.ts';
import { systemClock } from '../../../broker/clock.ts';
import { createLog } from '../../../broker/log.ts';
import { openStore } from '../../../broker/store/open-store.ts';
import { directorySource } from '../../../broker/store/transfer/hornetq/directory-source.ts';
import { Loader } from '../../../broker/store/transfer/loader.ts';
import { Tally } from '../../../broker/store/transfer/tally.ts';
import { prepareBroker } from '../../support/broker.ts';
import { dataCommand, fingerprintOf } from '../../system/store/support.ts';
import {
  aioEnvironment,
  lacksAio,
  lacksJava,
  runJava,
  servers,
  startHornetQ,
  type ServerProcess,
} from '../rig/index.ts';
import { compactionControlFile } from './control-file.ts';
import { config, configWith, drain, fill } from './old-server.ts';

const scratch = mkdtempSync(join(tmpdir(), 'hornetq-migration-'));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

let copies = 0;
function copyOf(directory: string) {
  const copy = join(scratch, `copy-${copies++}`);
  cpSync(directory, copy, { recursive: true });
  return copy;
}

async function importedFrom(source: string) {
  const broker = await prepareBroker({ config });
  const result = dataCommand(broker, 'import', source, '--json');
  expect(result.status, result.stderr).toBe(0);
  await broker.start();
  return broker;
}

const dryRun = (source: string) =>
  JSON.parse(dataCommand(null, 'import', source, '--dry-run', '--accept-damage', '--json').stdout);

function xmlTools(...args: (string | number)[]) {
  const artifacts = ['org.hornetq:hornetq-tools:2.4.7.Final', ...servers['2.4']];
  return runJava({ sources: [join(import.meta.dirname, 'tools')], main: 'XmlTools', args, artifacts });
}

/**
 * As it restarts, HornetQ takes the property off a message whose scheduled time has passed, and forgets that a prepared
 * branch's messages were delivered. We keep both. It also delivers an older last value after the newest; we do not.
 */
function withoutKnownDifferences(delivered: Record<string, string[]>) {
  const levelled = (key: string, line: string) =>
    key.startsWith('roll-back')
      ? line.replace(/deliveries=\d+/, '')
      : line.replace('_HQ_SCHED_DELIVERY=Long:1000, ', '');
  const lines = Object.fromEntries(
    Object.entries(delivered).map(([key, all]) => [key, all.map((l) => levelled(key, l))]),
  );
  return { ...lines, 'before latest': lines['before latest']?.slice(0, 1) };
}

describe.skipIf(lacksJava())('data that a real HornetQ wrote', () => {
  const written: Record<string, string> = {};
  let refusalWhileRunning = '';

  beforeAll(async () => {
    const write = async (version: '2.2' | '2.4', ending: 'kill' | 'stop') => {
      await using server = await startHornetQ({ config, version });
      await fill(server, version);
      refusalWhileRunning = dataCommand(null, 'import', server.data, '--dry-run').stderr;
      await server[ending]();
      written[`${version} ${ending}`] = copyOf(server.data);
    };
    for (const version of ['2.2', '2.4'] as const) await Promise.all([write(version, 'kill'), write(version, 'stop')]);
  });

  it.for(['2.2 kill', '2.2 stop', '2.4 kill', '2.4 stop'])('%s: we deliver what HornetQ 2.4 does', async (name) => {
    const source = written[name]!;
    const before = fingerprintOf(source);
    await using ours = await importedFrom(source);
    await using oracle = await startHornetQ({ config, data: copyOf(source) });
    const [delivered, expected] = await drain(ours, oracle);
    expect(withoutKnownDifferences(delivered!)).toEqual(withoutKnownDifferences(expected!));
    expect(delivered!['roll-back xa']![0]).toContain('deliveries=2');
    expect(delivered!['before paged.queue']).toHaveLength(84);
    expect(delivered!['before returned']![0]).toContain('deliveries=3');
    expect(delivered!['prepared branch']).toEqual(['commit 7', 'roll back 7']);
    expect(fingerprintOf(source)).toEqual(before);
  });

  it.skipIf(lacksAio())('in an AIO journal: we deliver what HornetQ does', async () => {
    await using oracle = await startHornetQ({ config: configWith('ASYNCIO'), env: await aioEnvironment() });
    expect(oracle.output).toContain('Using AIO Journal');
    await fill(oracle, '2.4');
    await oracle.kill();
    await using ours = await importedFrom(oracle.data);
    await oracle.start();
    const [delivered, expected] = await drain(ours, oracle);
    expect(withoutKnownDifferences(delivered!)).toEqual(withoutKnownDifferences(expected!));
  });

  it('is not loaded again into a store that holds it in the first edition', async () => {
    const path = written['2.4 kill']!;
    const [first, newest] = [new Tally(), new Tally()];
    await directorySource(path, 1)(first);
    await directorySource(path, 2)(newest);
    expect(first.fingerprint).not.toBe(newest.fingerprint);

    await using broker = await prepareBroker({ config });
    const { options } = targetOf({ config: broker.config, data: broker.data } as any);
    const store = await openStore({ ...options, clock: systemClock, log: createLog('silent'), onFatal() {} });
    const loader = new Loader(store, first.fingerprint, { onProgress() {}, onNote() {}, failure: () => null });
    await directorySource(path, 1)(loader);
    await loader.finish();
    await store.close();
    expect(dataCommand(broker, 'import', path).stdout).toContain('Nothing was added');
  });

  it('moves both ways as XML', async () => {
    const [theirs, ours] = [join(scratch, 'theirs.xml'), join(scratch, 'ours.xml')];
    await xmlTools('export', join(copyOf(written['2.4 stop']!), 'data'), theirs);
    await using broker = await importedFrom(theirs);
    await broker.stop();
    expect(dataCommand(broker, 'export', ours).status).toBe(0);
    await broker.start();
    await using fromTheirs = await startHornetQ({ config });
    await using fromOurs = await startHornetQ({ config });
    await Promise.all([xmlTools('import', theirs, fromTheirs.port), xmlTools('import', ours, fromOurs.port)]);
    const [delivered, expected, returned] = await drain(broker, fromTheirs, fromOurs);
    // HornetQ's importer makes up message IDs, and teaches the server the duplicate IDs by sending them.
    // It also gives a compressed body its compressed size.
    const comparable = (all?: Record<string, string[]>) =>
      Object.entries(all!).map(([key, lines]) => [
        key,
        lines
          .filter((line) => !line.includes('sent=0'))
          .map((line) => line.replace(/^id=\S+|_HQ_LARGE_SIZE=Long:300\d{3}/g, '')),
      ]);
    expect(Object.fromEntries(comparable(delivered))).toEqual(Object.fromEntries(comparable(expected)));
    expect(Object.fromEntries(comparable(returned))).toEqual(Object.fromEntries(comparable(expected)));
    expect(delivered!['before types']).toHaveLength(6);
    for (const line of delivered!['before types']!) {
      expect(readFileSync(theirs, 'utf8')).toContain(`user-id="${/^id=(\S+)/.exec(line)![1]}"`);
    }
  });

  it.for(['2.2 kill', '2.4 stop'])('%s: a non-persistent large message in a page is no damage', (name) => {
    const result = dataCommand(null, 'import', written[name]!, '--dry-run');
    expect(result.stderr).toContain('note: Non-persistent large messages that were paged for paged.fleeting are left');
    expect(result.stdout).toMatch(/paged.fleeting +30\n/);
  });

  it('is refused while that server runs', () => {
    expect(refusalWhileRunning).toContain('A HornetQ is running');
  });

  it('is left untouched by a broker that is started on it', async () => {
    const data = copyOf(written['2.4 stop']!);
    const before = fingerprintOf(data);
    await using broker: ServerProcess = await prepareBroker({ config, data });
    await expect(broker.start()).rejects.toThrow('hornetq-broker data import');
    expect(fingerprintOf(data)).toEqual(before);
  });

  const filesIn = (directory: string, suffix: string) =>
    readdirSync(directory, { recursive: true, encoding: 'utf8' })
      .filter((name) => name.endsWith(suffix))
      .map((name) => join(directory, name))
      .sort();

  function overwrite(path: string, offset: number) {
    writeFileSync(path, readFileSync(path).fill(0xee, offset, offset + 30));
    return path;
  }

  it.for<[string, (directory: string) => string]>([
    ['a journal record', (directory) => overwrite(filesIn(directory, '.bindings')[0]!, 16)],
    ['a page', (directory) => overwrite(filesIn(directory, '.page')[1]!, 0)],
    [
      'a paging directory that was left behind',
      (directory) => {
        rmSync(join(directory, 'data/paging'), { recursive: true });
        return 'The paging directory is missing';
      },
    ],
    [
      'a large body',
      (directory) => {
        for (const path of filesIn(directory, '.msg')) writeFileSync(path, 'short');
        return '.msg has 5 of its';
      },
    ],
    [
      'a compressed body',
      (directory) => {
        const path = filesIn(directory, '.msg').find((each) => statSync(each).size > 300_000)!;
        truncateSync(path, 200_000);
        return `${path} ends within its compressed body`;
      },
    ],
  ])('names damage to %s, and loads nothing', async ([, spoil]) => {
    const source = copyOf(written['2.4 stop']!);
    const mention = spoil(source);
    await using broker = await prepareBroker({ config });
    const result = dataCommand(broker, 'import', source);
    expect(result.stderr).toContain(mention);
    expect(result.status).toBe(1);
    expect(readdirSync(broker.data)).toEqual([]);
  });

  describe.for(['2.2 kill', '2.4 kill', '2.4 stop'])('%s, with pages left behind', (name) => {
    function findings(address: string, spoil: (pages: string[]) => void) {
      const source = copyOf(written[name]!);
      const file = filesIn(source, 'address.txt').find((path) => readFileSync(path, 'utf8').trim() === address)!;
      spoil(filesIn(dirname(file), '.page'));
      const { damage, notes } = dryRun(source);
      return { damage, notes: notes.filter((note: string) => note.includes('copied whole')) };
    }
    const saying = (text: string) => [expect.stringContaining(text)];

    // Until its first page is closed, 2.4 has no count of paged.fleeting.
    it.for(['paged.queue', 'paged.fleeting'])('the folder of %s is damage', (address) => {
      const { damage } = findings(address, ([page]) => rmSync(dirname(page!), { recursive: true }));
      expect(damage).toEqual(saying(`The page folder of ${address} is missing`));
    });

    it('a page in the middle is damage', () => {
      expect(findings('paged.queue', (pages) => rmSync(pages.at(-4)!)).damage).toEqual(saying('lacks page 9'));
    });

    it('the first pages get a note, since the counter alone proves nothing', () => {
      const found = findings('paged.queue', (pages) => pages.slice(0, 2).forEach((page) => rmSync(page)));
      expect(found).toEqual({ damage: [], notes: saying('HornetQ counted 84 paged messages in paged.queue') });
    });

    it('a gap that no counter misses gets a note', () => {
      const found = findings('paged.queue', ([page]) => cpSync(page!, join(dirname(page!), '000000001.page')));
      expect(found).toEqual({ damage: [], notes: saying('lacks page 2') });
    });

    it('a gap after an empty page is nothing', () => {
      const found = findings('paged.queue', ([page]) => writeFileSync(join(dirname(page!), '000000001.page'), ''));
      expect(found).toEqual({ damage: [], notes: [] });
    });
  });

  it.for(['before', 'after'])('reads a journal whose server was killed just %s a compaction took effect', (when) => {
    const source = copyOf(written['2.4 stop']!);
    const whole = dryRun(source);
    const idOf = (path: string) => Number(readFileSync(path).readBigInt64BE(8));
    const [oldest, , ...reused] = filesIn(source, '.hq').sort((a, b) => idOf(a) - idOf(b));
    const compacted = join(dirname(oldest!), 'hornetq-data-999.hq.cmp');
    cpSync(oldest!, compacted);
    overwrite(when === 'before' ? compacted : oldest!, 16);
    const control = when === 'before' ? '' : compactionControlFile([oldest!, ...reused], [compacted]);
    writeFileSync(join(dirname(compacted), 'journal-rename-control.ctr'), control);
    expect(dryRun(source)).toEqual(whole);
  });

  it('loads the rest of a damaged directory when told to', () => {
    const source = copyOf(written['2.4 stop']!);
    const whole = dryRun(source);
    for (const path of filesIn(source, '.msg')) rmSync(path);
    const rest = dryRun(source);
    expect(whole.damage).toEqual([]);
    expect(rest.damage).toHaveLength(7);
    expect(rest.messages).toBe(whole.messages - 5);
  });
});
