// From a resource to its children. Pure: the same input gives the same objects, byte for byte.
import { annotations } from '../api/names.ts';
import type { HornetQBroker } from '../api/resource.ts';
import type { ConfigMap, KubeObject, NetworkPolicy, PodDisruptionBudget } from '../kube/objects.ts';
import type { Secret, Service, StatefulSet } from '../kube/objects.ts';
import { backupSet } from './backup-set.ts';
import { brokerFiles, type BrokerFiles, type Sources } from './broker-files.ts';
import { configMap } from './config-map.ts';
import { digestOf } from './digest.ts';
import { layoutAtRest, type Layout } from './layout.ts';
import { leaseChildren, type LeaseChildren } from './leases.ts';
import type { Platform } from './platform.ts';
import { podTemplate } from './pod-template.ts';
import { networkPolicy, podDisruptionBudget } from './policies.ts';
import { restartInputs, type RestartInputs } from './restart-inputs.ts';
import { adminSecret, credentialsSecret } from './secrets.ts';
import { clientService, headlessService } from './services.ts';
import { podSite } from './site.ts';
import { statefulSet } from './stateful-set.ts';

/** In the order of writing: whatever a pod mounts comes before the pod. */
export interface Children extends LeaseChildren {
  admin: Secret;
  credentials: Secret;
  config: ConfigMap;
  headless: Service;
  service: Service;
  networkPolicy: NetworkPolicy | undefined;
  budget: PodDisruptionBudget | undefined;
  statefulSet: StatefulSet;
  [backup: `backup-${number}`]: StatefulSet;
}

export interface Rendering {
  children: Children;
  files: BrokerFiles;
  image: string;
  layout: Layout;
  restartInputs: RestartInputs;
}

/** `keptImage` is the default image that the broker has been running on, if any. */
export function render(
  broker: HornetQBroker,
  platform: Platform,
  sources: Sources,
  keptImage?: string,
  layout: Layout = layoutAtRest(broker.spec),
): Rendering {
  const { metadata, spec } = broker;
  const image = spec.image ?? (spec.upgradePolicy === 'Automatic' ? undefined : keptImage) ?? platform.defaultImage;
  const files = brokerFiles(broker, podSite(metadata), sources);
  const inputs = restartInputs(spec, image, files, sources);
  const template = podTemplate(broker, platform, image, inputs);
  const primary = statefulSet(broker, image, template, layout.brokers);
  const children: Children = {
    admin: adminSecret(broker, sources.generated),
    credentials: credentialsSecret(broker, files),
    config: configMap(broker, files),
    headless: headlessService(broker),
    service: clientService(broker),
    networkPolicy: networkPolicy(broker, platform),
    budget: podDisruptionBudget(broker, layout),
    ...leaseChildren(broker, layout),
    statefulSet: primary,
  };
  for (const ordinal of layout.backups) children[`backup-${ordinal}`] = backupSet(broker, ordinal, primary);
  for (const child of childList(children)) {
    const key = child.kind === 'Secret' ? sources.generated.clusterPassword : undefined;
    child.metadata.annotations = { ...child.metadata.annotations, [annotations.applied]: digestOf(child, key) };
  }
  return { children, files, image, layout, restartInputs: inputs };
}

export function childList(children: Children): KubeObject[] {
  return (Object.values(children) as (KubeObject | undefined)[]).filter((child) => child !== undefined);
}

/** For commands that have no cluster, and so no Secret to read. */
export const absentSources: Sources = { generated: { password: '', clusterPassword: '' }, contentOf: () => ({}) };
