import type { Clock } from '../../clock.ts';
import type { Configuration } from '../../config/types.ts';
import type { Log } from '../../log.ts';
import type { AddressSettings } from '../../routing/address-settings.ts';
import { createMemoryStore } from '../../store/memory-store.ts';
import { openStore } from '../../store/open-store.ts';
import { storeOptionsOf } from '../../store/store-options.ts';
import type { Store } from '../../store/store.ts';
import type { RunOptions } from '../run-options.ts';

export const unbuilt: string[] = ['configuration.backup'];

export interface StorageContext {
  configuration: Configuration;
  run: RunOptions;
  clock: Clock;
  log: Log;
  /** Those in force now. */
  settingsOf(address: string): AddressSettings;
  onFatal(error: Error): void;
}

export function openStorage(context: StorageContext): Promise<Store> {
  const { configuration, run, clock, log } = context;
  if (!configuration.persistenceEnabled) return Promise.resolve(createMemoryStore());
  return openStore({
    ...storeOptionsOf(configuration, run.dataDirectory),
    pageSizeOf: (address) => context.settingsOf(address).pageSizeBytes,
    clock,
    log,
    onFatal: (error) => context.onFatal(error),
  });
}
