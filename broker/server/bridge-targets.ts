import { staticConnectorsOf } from '../cluster/bridge/static-connectors.ts';
import type { BridgeConfiguration, Configuration } from '../config/types.ts';
import { describeError, UsageError } from '../errors.ts';

/** Why the bridge could not be made in this configuration, or null. */
export function targetProblem(bridge: BridgeConfiguration, configuration: Configuration): string | null {
  const group = bridge.discoveryGroupRef;
  if (group !== undefined && !configuration.discoveryGroups.some(({ name }) => name === group)) {
    return `no discovery group is named "${group}"`;
  }
  try {
    staticConnectorsOf(bridge, configuration);
    return null;
  } catch (error) {
    return describeError(error);
  }
}

export function checkBridgeTargets(configuration: Configuration): void {
  for (const bridge of configuration.bridges) {
    const problem = targetProblem(bridge, configuration);
    if (problem !== null) throw new UsageError(`Bridge "${bridge.name}": ${problem}`);
  }
}
