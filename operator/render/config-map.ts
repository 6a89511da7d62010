import { childNames } from '../api/names.ts';
import type { HornetQBroker } from '../api/resource.ts';
import { typeOf } from '../kube/kinds.ts';
import type { ConfigMap } from '../kube/objects.ts';
import type { BrokerFiles } from './broker-files.ts';
import { childMetadata } from './metadata.ts';

export function configMap(broker: HornetQBroker, files: BrokerFiles): ConfigMap {
  const metadata = childMetadata(broker, childNames(broker.metadata.name).config);
  return { ...typeOf('ConfigMap'), metadata, data: files.config };
}
