// Kubernetes objects as they travel: plain JSON, typed by the client library's models.
import type * as model from '@kubernetes/client-node';

/** A model as JSON. The library's models hold dates where the wire has text. */
export type Wire<T> = T extends Date
  ? string
  : T extends (infer Item)[]
    ? Wire<Item>[]
    : T extends object
      ? { [Key in keyof T]: Wire<T[Key]> }
      : T;

export type Metadata = Wire<model.V1ObjectMeta> & { name: string; namespace: string };

export interface KubeObject {
  apiVersion: string;
  kind: string;
  metadata: Metadata;
}

type ObjectOf<Model> = Omit<Wire<Model>, keyof KubeObject> & KubeObject;

export type Claim = ObjectOf<model.V1PersistentVolumeClaim>;
export type ConfigMap = ObjectOf<model.V1ConfigMap>;
export type Event = ObjectOf<model.CoreV1Event>;
export type Lease = ObjectOf<model.V1Lease>;
export type Pod = ObjectOf<model.V1Pod>;
export type PodDisruptionBudget = ObjectOf<model.V1PodDisruptionBudget>;
export type Role = ObjectOf<model.V1Role>;
export type RoleBinding = ObjectOf<model.V1RoleBinding>;
export type Secret = ObjectOf<model.V1Secret>;
export type Service = ObjectOf<model.V1Service>;
export type ServiceAccount = ObjectOf<model.V1ServiceAccount>;
export type StatefulSet = ObjectOf<model.V1StatefulSet>;
/** The library's model renames `from`, so this one is left open. */
export type NetworkPolicy = KubeObject & { spec: object };

export type Container = Wire<model.V1Container>;
export type PodSpec = Wire<model.V1PodSpec>;
export type PodTemplate = Wire<model.V1PodTemplateSpec>;
export type VolumeMount = Wire<model.V1VolumeMount>;

export interface ObjectName {
  namespace: string;
  name: string;
}

export function keyOf({ namespace, name }: ObjectName): string {
  return `${namespace}/${name}`;
}
