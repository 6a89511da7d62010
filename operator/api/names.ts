// The names and labels of what the operator makes. Selectors and claim names cannot change on a living StatefulSet,
// so nothing here may ever be renamed.
import type { ObjectName } from '../kube/objects.ts';

/** A StatefulSet's name may have 52 characters; this leaves room for a suffix on a second set. */
export const maxNameLength = 40;

export const labels = {
  name: 'app.kubernetes.io/name',
  instance: 'app.kubernetes.io/instance',
  managedBy: 'app.kubernetes.io/managed-by',
  /** Tells one resource's StatefulSets apart, so that a set of backups can stand beside the first. */
  set: 'hornetq.io/set',
} as const;

export const annotations = {
  /** On a resource: "true" stops the operator from changing anything. */
  paused: 'hornetq.io/paused',
  /** On each child: a digest of what was applied, which shows when a field has been taken away. */
  applied: 'hornetq.io/applied',
  /** On the StatefulSet: the default image that the broker keeps when the operator is upgraded. */
  defaultImage: 'hornetq.io/default-image',
  /** On a pod: a digest of each setting that it cannot take up without a restart. */
  restartInputs: 'hornetq.io/restart-inputs',
  /** On a pod: touched so that the kubelet refreshes the mounted configuration at once. */
  refresh: 'hornetq.io/refresh',
} as const;

export const operatorName = 'hornetq-operator';
export const managedSelector = `${labels.managedBy}=${operatorName}`;

/** The generated user who may do everything, and that user's role. */
export const adminName = 'hornetq-admin';

export const containerName = 'broker';
export const ports = { core: 5445, stomp: 61613, jndi: 1099, jndiRmi: 1098, http: 8080 } as const;

/** Each key of spec.storage, and the name of its claim template. */
export const volumeNames = { journal: 'journal', paging: 'paging', largeMessages: 'large-messages' } as const;
export type VolumeKey = keyof typeof volumeNames;
export const volumeKeys = Object.keys(volumeNames) as VolumeKey[];

export function childNames(name: string): Record<'admin' | 'config' | 'credentials' | 'headless', string> {
  return {
    admin: `${name}-admin`,
    config: `${name}-config`,
    credentials: `${name}-credentials`,
    headless: `${name}-pods`,
  };
}

export function podNames(name: string, replicas: number): string[] {
  return Array.from({ length: replicas }, (_, ordinal) => `${name}-${ordinal}`);
}

export function claimName(volume: VolumeKey, podName: string): string {
  return `${volumeNames[volume]}-${podName}`;
}

export function serviceHost({ name, namespace }: ObjectName): string {
  return `${name}.${namespace}.svc`;
}

/** Selects every pod of a resource. */
export function instanceLabels(name: string): Record<string, string> {
  return { [labels.name]: 'hornetq-broker', [labels.instance]: name };
}

export function primarySetLabels(name: string): Record<string, string> {
  return { ...instanceLabels(name), [labels.set]: 'primary' };
}

export function childLabels(name: string): Record<string, string> {
  return { ...instanceLabels(name), [labels.managedBy]: operatorName };
}
