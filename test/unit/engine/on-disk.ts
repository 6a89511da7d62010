import { cpSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { systemClock } from '../../../broker/clock.ts';
import { ADDRESS_SETTING_DEFAULTS } from '../../../broker/config/effective.ts';
import type { ConfigurationSpec } from '../../../broker/config/types.ts';
import { openStorage } from '../../../broker/server/features/storage.ts';
import type { RunOptions } from '../../../broker/server/run-options.ts';
import { openDisk } from '../../../broker/store/disk/open-disk.ts';
import { storeOptionsOf } from '../../../broker/store/store-options.ts';
import { ManualClock } from '../../support/manual-clock.ts';
import { filesOf, log, startBroker } from './harness.ts';

export const kilobyte = { body: Buffer.alloc(1024) };
export const HOUR_MS = 3_600_000;
export const dueIn = (running: { clock: { now(): number } }, waitMs: number) => ({
  ...kilobyte,
  with: { _HQ_SCHED_DELIVERY: running.clock.now() + waitMs },
});

/** The pool may still finish a removal or a rename, but is given no other while this holds the main thread. */
function copyAtOneMoment(from: string, to: string) {
  const names = () => readdirSync(from, { recursive: true }).join();
  for (let before = ''; before !== names();) {
    before = names();
    rmSync(to, { recursive: true, force: true });
    try {
      cpSync(from, to, { recursive: true });
    } catch (error) {
      if (before === names()) throw error;
    }
  }
}

/** A broker on real files, which a test can restart. */
export async function startOnDisk(spec: ConfigurationSpec, memoryBudgetBytes = 32 * 1024) {
  const dataDirectory = mkdtempSync(join(tmpdir(), 'engine-'));
  const configuration = { journalFileSize: 256 * 1024, ...spec };
  const clock = new ManualClock();

  async function open() {
    const effective = filesOf({ configuration }).configuration;
    const store = await openStorage(await openDisk(storeOptionsOf(effective, dataDirectory)), {
      configuration: effective,
      run: { dataDirectory, properties: {} } as RunOptions,
      clock: systemClock,
      log,
      settingsOf: () => ({ ...ADDRESS_SETTING_DEFAULTS, pageSizeBytes: 16 * 1024 }),
      onFatal: (error) => {
        throw error;
      },
    });
    return startBroker({ configuration, store, clock, memoryBudgetBytes });
  }

  async function close() {
    await running.broker.stop();
    await running.store.close();
  }

  const running = {
    ...(await open()),
    async restart() {
      await close();
      Object.assign(running, await open());
    },
    /** Restarts from the files as they are now, which is what a killed process leaves. */
    async crash() {
      const left = `${dataDirectory}-left`;
      copyAtOneMoment(dataDirectory, left);
      await close();
      rmSync(dataDirectory, { recursive: true });
      renameSync(left, dataDirectory);
      Object.assign(running, await open());
    },
    async [Symbol.asyncDispose]() {
      await close();
      rmSync(dataDirectory, { recursive: true });
    },
  };
  return running;
}
