import { nonDefaultOptions } from '../config/changes.ts';
import type { BrokerConfiguration } from '../config/types.ts';
import { UsageError } from '../errors.ts';
import type { Log } from '../log.ts';
import * as cluster from './features/cluster.ts';
import * as management from './features/management.ts';
import * as plugins from './features/plugins.ts';
import * as storage from './features/storage.ts';

const unbuilt = new Set([cluster, management, plugins, storage].flatMap((feature) => feature.unbuilt));

/** No option is accepted and ignored. */
export function refuseUnbuiltOptions(configuration: BrokerConfiguration): void {
  const paths = nonDefaultOptions(configuration)
    .filter(({ id }) => unbuilt.has(id))
    .map(({ path }) => path);
  if (paths.length > 0) throw new UsageError(`${paths.join(', ')}: not available in this release`);
}

export function noteJvmOnlyOptions(configuration: BrokerConfiguration, log: Log): void {
  for (const { path, option } of nonDefaultOptions(configuration)) {
    if (option.noEffect) log.info({ option: path, reason: option.noEffect }, 'An option has no effect here');
  }
}
