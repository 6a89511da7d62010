import type { ProtocolHandler } from '../../transport/connection.ts';
import type { Broker, Feature } from '../broker.ts';

declare module '../broker.ts' {
  interface BrokerParts {
    core: ProtocolHandler;
  }
}

export function startCore(_broker: Broker): Promise<Feature> {
  return Promise.resolve({});
}
