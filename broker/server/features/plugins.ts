import type { BrokerConfiguration } from '../../config/types.ts';
import { describeError, UsageError } from '../../errors.ts';
import type { Log } from '../../log.ts';
import { Plugins } from '../../plugins/plugins.ts';
import type { RunOptions } from '../run-options.ts';

export type { Plugins };

export function createPlugins(run: RunOptions, log: Log): Plugins {
  return new Plugins(run.pluginDirectories, log);
}

/** An entry that management created is in no file, and cannot be destroyed while the broker is down: say the way out. */
export async function loadAmendedPlugins(
  plugins: Plugins,
  files: BrokerConfiguration,
  { configuration: amended }: BrokerConfiguration,
): Promise<void> {
  for (const [list, kind, operation] of [
    ['diverts', 'divert', 'destroyDivert'],
    ['bridges', 'bridge', 'destroyBridge'],
  ] as const) {
    const declared = new Set<object>(files.configuration[list]);
    for (const entry of amended[list].filter((each) => !declared.has(each))) {
      const configuration = { ...files.configuration, diverts: [], bridges: [], [list]: [entry] };
      await plugins.load({ ...files, configuration }).catch((cause: unknown) => {
        const advice =
          `Management created the ${kind} "${entry.name}", and the journal keeps it. To be rid of it, ` +
          `start with the module in place and call ${operation}, or declare a new ${kind} of that name in the ` +
          'configuration, which replaces it for good.';
        throw new UsageError(`${describeError(cause)}\n${advice}`, { cause });
      });
    }
  }
}
