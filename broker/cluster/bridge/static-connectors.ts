import type { BridgeConfiguration, Configuration } from '../../config/types.ts';
import type { AnnouncedConnector } from '../../protocol/core/wire/connector.ts';
import { readConnector } from '../../transport/settings.ts';

/** Throws if one is missing or has a bad parameter. */
export function staticConnectorsOf(bridge: BridgeConfiguration, { connectors }: Configuration): AnnouncedConnector[] {
  return bridge.staticConnectors.map((name) => {
    const connector = connectors.find((each) => each.name === name);
    if (!connector) throw new Error(`no connector is named "${name}"`);
    readConnector(connector);
    return connector;
  });
}
