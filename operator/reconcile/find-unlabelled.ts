// The watch sees only pods with our labels. One that has lost them keeps its name, so no other takes its place.
import { childLabels, podNames } from '../api/names.ts';
import type { HornetQBroker } from '../api/resource.ts';
import type { KubeClient } from '../kube/client.ts';
import type { Pod, StatefulSet } from '../kube/objects.ts';
import type { PodObservation } from './observation.ts';

/** Of the set's pods that were not seen, those that do exist, each with the labels that it lacks. */
export async function findUnlabelledPods(
  client: KubeClient,
  { metadata: { name, namespace } }: HornetQBroker,
  set: StatefulSet,
  seen: PodObservation[],
): Promise<Map<string, string[]>> {
  const found = new Map<string, string[]>();
  for (const podName of podNames(set.metadata.name, set.spec?.replicas ?? 0)) {
    if (seen.some(({ pod }) => pod.metadata.name === podName)) continue;
    // The operator may list pods, but not get one.
    const [pod] = await client.list<Pod>({ kind: 'Pod', namespace }, { fieldSelector: `metadata.name=${podName}` });
    const lacking = Object.entries(childLabels(name)).filter(([key, value]) => pod?.metadata.labels?.[key] !== value);
    const written = lacking.map((label) => label.join('='));
    if (pod && written.length > 0) found.set(podName, written);
  }
  return found;
}
