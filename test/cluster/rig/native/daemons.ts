import { inState, kubeconfigPath } from '../paths.ts';
import { certificatePath, keyPath, nodeAddress, podRange, serviceRange } from './configuration.ts';

export type Daemons = Record<string, Record<string, string | number | boolean>>;

const controller = { kubeconfig: kubeconfigPath, 'leader-elect': false, 'secure-port': 0 };

/** Each program with its flags. These need nothing else to be up. */
export const foundation: Daemons = {
  etcd: {
    'data-dir': inState('etcd'),
    // The data is thrown away, and its syncs would compete with the brokers'.
    'unsafe-no-fsync': true,
  },
  containerd: { config: inState('containerd.toml') },
  'kube-apiserver': {
    'advertise-address': nodeAddress,
    'authorization-mode': 'RBAC',
    'enable-admission-plugins': 'OwnerReferencesPermissionEnforcement',
    'etcd-servers': 'http://127.0.0.1:2379',
    'kubelet-client-certificate': certificatePath,
    'kubelet-client-key': keyPath,
    'kubelet-preferred-address-types': 'InternalIP',
    'service-account-issuer': 'https://kubernetes.default.svc',
    'service-account-key-file': keyPath,
    'service-account-signing-key-file': keyPath,
    'service-cluster-ip-range': serviceRange,
    'tls-cert-file': certificatePath,
    'tls-private-key-file': keyPath,
    'token-auth-file': inState('tokens.csv'),
  },
};

/** These start once the API server answers. */
export const apiClients: Daemons = {
  'kube-controller-manager': {
    ...controller,
    'kube-api-qps': 200,
    'kube-api-burst': 400,
    // A starved machine must not look like a lost node.
    'node-monitor-grace-period': '10m',
    'root-ca-file': certificatePath,
    'service-account-private-key-file': keyPath,
  },
  'kube-scheduler': controller,
  kubelet: {
    kubeconfig: kubeconfigPath,
    config: inState('kubelet.json'),
    'hostname-override': 'node',
    'housekeeping-interval': '60s',
    'node-ip': nodeAddress,
  },
  'kube-proxy': {
    kubeconfig: kubeconfigPath,
    'cluster-cidr': podRange,
    'conntrack-max-per-core': 0,
    'hostname-override': 'node',
    'proxy-mode': 'nftables',
  },
  coredns: { conf: inState('Corefile') },
};
