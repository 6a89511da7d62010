import type { BrokerConfiguration } from '../../config/types.ts';
import { UsageError } from '../../errors.ts';
import type { Log } from '../../log.ts';
import type { TransformerLookup } from '../engine-settings.ts';
import type { RunOptions } from '../run-options.ts';

export const unbuilt: string[] = [
  'configuration.remotingInterceptors',
  'configuration.remotingIncomingInterceptors',
  'configuration.remotingOutgoingInterceptors',
  'configuration.connectorServices',
];

export interface Plugins {
  /** Loads the modules that a configuration names. Runs before the start and before each reload; throws to refuse it. */
  load(configuration: BrokerConfiguration): Promise<void>;
  transformer: TransformerLookup;
}

export function createPlugins(_run: RunOptions, _log: Log): Plugins {
  return {
    load: () => Promise.resolve(),
    transformer: (className) => {
      throw new UsageError(`No module is mapped to ${className}`);
    },
  };
}
