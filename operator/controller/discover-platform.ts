import { UsageError } from '../errors.ts';
import { hasStatus, type KubeClient } from '../kube/client.ts';
import type { Pod } from '../kube/objects.ts';
import { defaultPlatform, type Platform } from '../render/platform.ts';

export interface Placement {
  namespace: string;
  ownPod?: string | undefined;
  brokerImage?: string | undefined;
}

/** Brokers run the operator's own image, so that overriding it, with Helm or Kustomize, is one setting. */
export async function discoverPlatform(client: KubeClient, placement: Placement): Promise<Platform> {
  const { namespace, ownPod, brokerImage } = placement;
  const pod = ownPod ? await client.get<Pod>({ kind: 'Pod', namespace, name: ownPod }) : undefined;
  if (ownPod && !pod) throw new UsageError(`--own-pod: there is no pod ${ownPod} in ${namespace}`);
  const container = pod?.spec?.containers.find(({ name }) => name === 'operator') ?? pod?.spec?.containers[0];
  return {
    defaultImage: brokerImage ?? container?.image ?? defaultPlatform.defaultImage,
    defaultPullPolicy: container?.imagePullPolicy,
    assignsIds: await servesGroup(client, 'security.openshift.io'),
    operatorNamespace: namespace,
    operatorServiceAccount: pod?.spec?.serviceAccountName,
  };
}

async function servesGroup(client: KubeClient, group: string): Promise<boolean> {
  try {
    await client.request({ method: 'GET', path: `/apis/${group}` });
    return true;
  } catch (error) {
    if (hasStatus(error, 404)) return false;
    throw error;
  }
}
