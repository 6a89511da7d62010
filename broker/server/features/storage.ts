import type { Clock } from '../../clock.ts';
import type { Configuration } from '../../config/types.ts';
import type { Log } from '../../log.ts';
import type { AddressSettings } from '../../routing/address-settings.ts';
import { createMemoryStore } from '../../store/memory-store.ts';
import type { Store } from '../../store/store.ts';
import type { RunOptions } from '../run-options.ts';

export const unbuilt: string[] = ['configuration.perfBlastPages', 'configuration.backup'];

export interface StorageContext {
  configuration: Configuration;
  run: RunOptions;
  clock: Clock;
  log: Log;
  /** Those in force now. */
  settingsOf(address: string): AddressSettings;
  onFatal(error: Error): void;
}

export function openStorage(_context: StorageContext): Promise<Store> {
  return Promise.resolve(createMemoryStore());
}
