// Each broker's second pod has a StatefulSet of its own, since only so can it mount the claims of the first.
import { backupPodName, backupSetLabels, backupSetName, claimName, podName } from '../api/names.ts';
import { volumeKeys, volumeNames } from '../api/names.ts';
import type { HornetQBroker } from '../api/resource.ts';
import type { PodTemplate, StatefulSet } from '../kube/objects.ts';
import { pairModeOf } from './layout.ts';
import { childMetadata } from './metadata.ts';
import { groupingArgument, pairName } from './pod-template.ts';

export function backupSet(broker: HornetQBroker, ordinal: number, primary: StatefulSet): StatefulSet {
  const { name } = broker.metadata;
  const { volumeClaimTemplates, ...spec } = structuredClone(primary.spec) as NonNullable<StatefulSet['spec']>;
  const matchLabels = backupSetLabels(name, ordinal);
  const sharesStore = pairModeOf(broker.spec) === 'SharedStore';
  const { template } = spec;
  template.metadata = { ...template.metadata, labels: { ...template.metadata?.labels, ...matchLabels } };
  nameThePair(broker, ordinal, template);
  for (const key of sharesStore ? volumeKeys : []) {
    const persistentVolumeClaim = { claimName: claimName(key, podName(name, ordinal)) };
    template.spec?.volumes?.push({ name: volumeNames[key], persistentVolumeClaim });
  }
  return {
    ...primary,
    metadata: childMetadata(broker, backupSetName(name, ordinal)),
    spec: { ...spec, replicas: 1, selector: { matchLabels }, ...(sharesStore ? {} : { volumeClaimTemplates }) },
  };
}

function nameThePair({ metadata }: HornetQBroker, ordinal: number, template: PodTemplate): void {
  const [container] = template.spec?.containers ?? [];
  if (!container) return;
  const first = podName(metadata.name, ordinal);
  container.args = container.args?.map((argument) =>
    // Whichever pod of the first broker is live decides on groups.
    argument === groupingArgument(metadata, first)
      ? groupingArgument(metadata, backupPodName(metadata.name, ordinal))
      : argument.replaceAll(pairName, first),
  );
}
