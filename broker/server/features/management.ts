import { Management } from '../../management/management.ts';
import type { Broker, Feature } from '../broker.ts';

declare module '../broker.ts' {
  interface BrokerParts {
    management: Management;
  }
}

export function startManagement(broker: Broker): Promise<Feature> {
  const management = new Management(broker);
  broker.parts.management = management;
  return Promise.resolve({ close: () => management.stop() });
}
