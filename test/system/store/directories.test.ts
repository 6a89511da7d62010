import { cpSync, existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { systemClock } from '../../../broker/clock.ts';
import { createLog } from '../../../broker/log.ts';
import { openStore, type StoreOptions } from '../../../broker/store/open-store.ts';
import { configFiles, prepareBroker, startBroker } from '../../support/broker.ts';
import { labelOf, openClient } from '../../support/core-client.ts';
import { repositoryRoot } from '../../support/prerequisites.ts';
import { folderOf } from '../../unit/config/folder.ts';
import { dataCommand, fingerprintOf } from './support.ts';

function openIn(root: string, options: Partial<StoreOptions> = {}) {
  const at = (name: string) => join(root, 'data', name);
  return openStore({
    directories: {
      journal: at('journal'),
      bindings: at('bindings'),
      paging: at('paging'),
      largeMessages: at('largemessages'),
    },
    journal: { fileSize: 8192 },
    clock: systemClock,
    log: createLog('silent'),
    onFatal: (error) => expect.fail(error.message),
    ...options,
  });
}

function copyOfFixture() {
  const root = folderOf({});
  cpSync(join(repositoryRoot, 'test/fixtures/store/format-1'), root, { recursive: true });
  return root;
}

// Every later release must pass these on the same files. Add a fixture for a new format; never rewrite this one.
describe('the data directory of format 1', () => {
  it('is served by the broker', async () => {
    await using broker = await startBroker({ config: configFiles(), data: copyOfFixture() });
    using client = await openClient(broker.port);
    await client.send('jms.queue.orders', ['seen1', 'seen2'], (label) => ({ with: { _HQ_DUPL_ID: label } }));
    const orders = await client.take('jms.queue.orders');
    const summary = (taken: typeof orders) =>
      taken.map(({ label, deliveryCount }) => `${label}*${deliveryCount}`).join(' ');
    expect(summary(orders)).toBe('plain1*1 returned1*3 large1*1 plain2*1 returned2*3 large2*1');
    expect(orders[2]!.body.equals(Buffer.alloc(70_000, 'large1'))).toBe(true);
    expect(summary(await client.take('shop.prices'))).toBe(
      'price1.1*1 price1.3*1 committed1*1 price2.1*1 price2.3*1 committed2*1',
    );
    expect(summary(await client.take('shop.audit'))).toBe(
      'price1.0*1 price1.1*4 price1.2*1 price1.3*1 price2.0*1 price2.1*4 price2.2*1 price2.3*1',
    );
  });

  it('keeps its identity, its subscription and its prepared transactions', async () => {
    const root = copyOfFixture();
    const store = await openIn(root);
    const { queues, prepared } = store.recover();
    expect(readFileSync(join(root, 'data/paging/paging.identity'), 'utf8')).toContain(`id ${store.identity}\n`);
    expect(queues).toContainEqual(expect.objectContaining({ name: 'shop.prices', filter: "region = 'eu'" }));
    expect(prepared.map(({ sends }) => labelOf(sends[0]!.message))).toEqual(['prepared1', 'prepared2']);
    expect(prepared.map(({ duplicateIds }) => duplicateIds[0]!.id)).toEqual(['reserved1', 'reserved2']);
    const [orders] = prepared.flatMap(({ spill }) => spill!.commit());
    const entries = await store.backlog(orders!).reader().read();
    expect(labelOf(entries[0]!.message)).toBe('spilled1');
    expect(store.backlog(orders!).count).toBe(2);
    await store.close();
  });
});

describe('a store', () => {
  async function expectRefusal(root: string, message: string | RegExp) {
    const dataFiles = () =>
      fingerprintOf(root).filter((line) => /\.(page|body|segment|identity) |checkpoint/.test(line));
    const before = dataFiles();
    await expect(openIn(root)).rejects.toThrow(message);
    expect(dataFiles()).toEqual(before);
  }

  it('of a newer format is refused by name', async () => {
    const root = copyOfFixture();
    const path = join(root, 'data/journal/journal.identity');
    writeFileSync(path, readFileSync(path, 'utf8').replace('format 1', 'format 2'));
    await expectRefusal(root, 'is of store format 2, and this release reads up to format 1');
  });

  it.for(['journal', 'bindings', 'paging', 'largemessages'])('without its %s volume is refused', async (name) => {
    const root = copyOfFixture();
    rmSync(join(root, 'data', name), { recursive: true });
    await expectRefusal(root, new RegExp(`data/${name} is not the .* A volume is missing or swapped`));
  });

  it("with another store's volume, or two of its own swapped, is refused", async () => {
    const [root, other] = [copyOfFixture(), folderOf({})];
    const move = (from: string, to: string) => renameSync(join(root, 'data', from), join(root, 'data', to));
    await (await openIn(other)).close();
    move('paging', 'aside');
    cpSync(join(other, 'data/paging'), join(root, 'data/paging'), { recursive: true });
    await expectRefusal(root, 'it belongs to store');
    rmSync(join(root, 'data/paging'), { recursive: true });
    move('largemessages', 'paging');
    move('aside', 'largemessages');
    await expectRefusal(root, 'it is a large-messages directory');
    expect(dataCommand(null, 'repair', '--data', root).stderr).toContain('it is a large-messages directory');
  });

  it('that has lost a volume for good starts after a repair, which says what went with it', async () => {
    const root = copyOfFixture();
    rmSync(join(root, 'data/paging'), { recursive: true });
    expect(dataCommand(null, 'verify', '--data', root).status).toBe(1);
    const { queues } = JSON.parse(dataCommand(null, 'repair', '--data', root, '--json').stdout);
    expect(queues).toContainEqual({ name: 'shop.audit', messages: 0, lost: 8 });
    expect(dataCommand(null, 'verify', '--data', root).stdout).toContain('No damage');
    const store = await openIn(root);
    expect(store.recover().messages).toHaveLength(8);
    await store.close();
  });

  it('works with all four directories in one', async () => {
    const path = folderOf({});
    const directories = { journal: path, bindings: path, paging: path, largeMessages: path };
    const first = await openIn(path, { directories });
    await first.close();
    const second = await openIn(path, { directories });
    expect(second.identity).toBe(first.identity);
    await second.close();
  });

  it.for(['Journal', 'Bindings'])('heeds create%sDir', async (name) => {
    const root = folderOf({});
    await expect(openIn(root, { [`create${name}Dir`]: false })).rejects.toThrow(`create-${name.toLowerCase()}-dir`);
    expect(existsSync(join(root, 'data'))).toBe(false);
  });

  it('is locked while its broker runs, and passes to one that waits when that broker is killed', async () => {
    await using broker = await startBroker({ config: configFiles() });
    await expect(openIn(broker.data)).rejects.toThrow(`${broker.data}/data/journal is in use`);
    expect(dataCommand(broker, 'repair').stderr).toContain('is in use');
    const store = await openIn(broker.data, { waitForLock: { onWaiting: () => void broker.kill() } });
    expect(store.identity).toBe(broker.logs.find(({ nodeId }) => nodeId)!.nodeId);
    await store.close();
  });

  it('is not made when persistence is off', async () => {
    const config = configFiles({ core: '<persistence-enabled>false</persistence-enabled>' });
    await using broker = await prepareBroker({ config });
    await broker.start();
    using client = await openClient(broker.port);
    await client.session.createQueue({ name: 'q', address: 'q', durable: true });
    await client.send('q', ['a']);
    expect(await client.labels('q')).toEqual(['a']);
    expect(fingerprintOf(broker.data)).toEqual([]);
  });

  it('is named in a warning when a relative path leads out of --data', async () => {
    const core = '<paging-directory>a/../../paging</paging-directory><journal-directory>..journal</journal-directory>';
    await using broker = await startBroker({ config: configFiles({ core }), data: join(folderOf({}), 'data') });
    expect(broker.logs.find(({ level }) => level === 'warn')).toMatchObject({ directories: ['a/../../paging'] });
  });

  it('measures its journal when asked', async () => {
    const core = `<perf-blast-pages>3</perf-blast-pages><run-sync-speed-test>true</run-sync-speed-test>
      <log-journal-write-rate>true</log-journal-write-rate>`;
    await using broker = await startBroker({ config: configFiles({ core }) });
    expect(broker.logs.filter((entry) => entry.syncsPerSecond > 0).map(({ writes }) => writes)).toEqual([3, 200]);
    await expect.poll(() => broker.logs.find((entry) => 'bytesPerSecond' in entry)?.bytesPerSecond).toBeGreaterThan(0);
  });
});

it("gives a command that can be pasted for a folder that holds HornetQ's own data", async () => {
  const root = join(folderOf({ 'old server/data/journal/hornetq-data-1.hq': '' }), 'old server');
  await expect(openIn(root)).rejects.toThrow(`data import '${root}/data' --config`);
});
