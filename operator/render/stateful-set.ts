import { annotations, childLabels, childNames, primarySetLabels, volumeKeys, volumeNames } from '../api/names.ts';
import type { HornetQBroker } from '../api/resource.ts';
import { typeOf } from '../kube/kinds.ts';
import type { PodTemplate, StatefulSet } from '../kube/objects.ts';
import { pairModeOf } from './layout.ts';
import { childMetadata } from './metadata.ts';

export function statefulSet(
  broker: HornetQBroker,
  image: string,
  template: PodTemplate,
  replicas: number,
): StatefulSet {
  const { metadata, spec } = broker;
  const { name } = metadata;
  return {
    ...typeOf('StatefulSet'),
    metadata: childMetadata(broker, name, spec.image ? {} : { annotations: { [annotations.defaultImage]: image } }),
    spec: {
      replicas,
      serviceName: childNames(name).headless,
      selector: { matchLabels: primarySetLabels(name) },
      // No pod waits for another, and only the operator decides when one restarts.
      podManagementPolicy: 'Parallel',
      updateStrategy: { type: 'OnDelete' },
      template,
      volumeClaimTemplates: volumeKeys.map((key) => ({
        ...typeOf('PersistentVolumeClaim'),
        metadata: { name: volumeNames[key], labels: childLabels(name) },
        spec: {
          accessModes: [pairModeOf(spec) === 'SharedStore' ? 'ReadWriteMany' : 'ReadWriteOnce'],
          storageClassName: spec.storage[key].storageClassName,
          resources: { requests: { storage: String(spec.storage[key].size) } },
        },
      })),
    },
  };
}
