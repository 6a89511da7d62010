import { createCoreHandler } from '../../protocol/core/server.ts';
import type { ProtocolHandler } from '../../transport/connection.ts';
import type { Broker, Feature } from '../broker.ts';

declare module '../broker.ts' {
  interface BrokerParts {
    core: ProtocolHandler;
  }
}

export function startCore(broker: Broker): Promise<Feature> {
  const connectionTtlOverrideMs = broker.configuration.configuration.connectionTtlOverride;
  const interceptors = broker.parts.plugins?.interceptorsOf(broker.configuration.configuration);
  broker.parts.core = createCoreHandler(broker.engine, { connectionTtlOverrideMs, interceptors });
  return Promise.resolve({});
}
