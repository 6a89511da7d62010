const kinds = {
  ConfigMap: { apiVersion: 'v1', plural: 'configmaps' },
  Event: { apiVersion: 'v1', plural: 'events' },
  HornetQBroker: { apiVersion: 'hornetq.io/v1beta1', plural: 'hornetqbrokers' },
  Lease: { apiVersion: 'coordination.k8s.io/v1', plural: 'leases' },
  NetworkPolicy: { apiVersion: 'networking.k8s.io/v1', plural: 'networkpolicies' },
  PersistentVolumeClaim: { apiVersion: 'v1', plural: 'persistentvolumeclaims' },
  Pod: { apiVersion: 'v1', plural: 'pods' },
  PodDisruptionBudget: { apiVersion: 'policy/v1', plural: 'poddisruptionbudgets' },
  Role: { apiVersion: 'rbac.authorization.k8s.io/v1', plural: 'roles' },
  RoleBinding: { apiVersion: 'rbac.authorization.k8s.io/v1', plural: 'rolebindings' },
  Secret: { apiVersion: 'v1', plural: 'secrets' },
  Service: { apiVersion: 'v1', plural: 'services' },
  ServiceAccount: { apiVersion: 'v1', plural: 'serviceaccounts' },
  StatefulSet: { apiVersion: 'apps/v1', plural: 'statefulsets' },
} as const;

/** The kinds that the operator reads or writes. */
export type Kind = keyof typeof kinds;

/** One object with a name; else a namespace's collection, or the whole cluster's. */
export interface Target {
  kind: Kind;
  namespace?: string | undefined;
  name?: string;
  subresource?: 'status';
}

export function typeOf<K extends Kind>(kind: K): { apiVersion: string; kind: K } {
  return { apiVersion: kinds[kind].apiVersion, kind };
}

export function targetOf(object: { kind: string; metadata: { namespace: string; name: string } }): Target {
  return { kind: object.kind as Kind, namespace: object.metadata.namespace, name: object.metadata.name };
}

export function pathOf({ kind, namespace, name, subresource }: Target): string {
  const { apiVersion, plural } = kinds[kind];
  const root = apiVersion === 'v1' ? '/api/v1' : `/apis/${apiVersion}`;
  const segments = [...(namespace ? ['namespaces', namespace] : []), plural, name, subresource];
  return [root, ...segments.filter((segment) => segment !== undefined).map(encodeURIComponent)].join('/');
}
