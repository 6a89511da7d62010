import type { Log } from '../../log.ts';
import { Plugins } from '../../plugins/plugins.ts';
import type { RunOptions } from '../run-options.ts';

export type { Plugins };

export function createPlugins(run: RunOptions, log: Log): Plugins {
  return new Plugins(run.pluginDirectories, log);
}
