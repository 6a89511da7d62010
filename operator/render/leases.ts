// A replicated pair decides who is live through a Lease. The operator makes it blank, and only the brokers fill it.
import { childNames, podName } from '../api/names.ts';
import type { HornetQBroker } from '../api/resource.ts';
import { typeOf } from '../kube/kinds.ts';
import type { Lease, Role, RoleBinding, ServiceAccount } from '../kube/objects.ts';
import { ordinalsBelow, pairModeOf, type Layout } from './layout.ts';
import { childMetadata } from './metadata.ts';

export interface LeaseChildren {
  account?: ServiceAccount;
  role?: Role;
  roleBinding?: RoleBinding;
  [lease: `lease-${number}`]: Lease;
}

export function leaseChildren(broker: HornetQBroker, layout: Layout): LeaseChildren {
  if (pairModeOf(broker.spec) !== 'Replicated') return {};
  const { name, namespace } = broker.metadata;
  const own = childNames(name).failover;
  const leaseNames = ordinalsBelow(Math.max(1, layout.brokers)).map((ordinal) => podName(name, ordinal));
  const leases = leaseNames.map((lease, ordinal): [string, Lease] => [
    `lease-${ordinal}`,
    { ...typeOf('Lease'), metadata: childMetadata(broker, lease) },
  ]);
  return {
    account: { ...typeOf('ServiceAccount'), metadata: childMetadata(broker, own) },
    role: {
      ...typeOf('Role'),
      metadata: childMetadata(broker, own),
      // The list of names is never empty, which would mean every Lease.
      rules: [
        {
          apiGroups: ['coordination.k8s.io'],
          resources: ['leases'],
          resourceNames: leaseNames,
          verbs: ['get', 'update'],
        },
      ],
    },
    roleBinding: {
      ...typeOf('RoleBinding'),
      metadata: childMetadata(broker, own),
      roleRef: { apiGroup: 'rbac.authorization.k8s.io', kind: 'Role', name: own },
      subjects: [{ kind: 'ServiceAccount', name: own, namespace }],
    },
    ...Object.fromEntries(leases),
  };
}
