// The files that the node's daemons read. JSON is YAML, so most are plain objects.
import { randomBytes } from 'node:crypto';
import { mkdir, writeFile } from 'node:fs/promises';
import { inState, kubeconfigPath } from '../paths.ts';
import { run } from '../shell.ts';
import { cgroupRoot } from './cgroups.ts';

// These addresses exist only inside the node's network namespace, which has no link to any other.
export const nodeAddress = '10.199.0.1';
export const podRange = '10.244.0.0/24';
export const serviceRange = '10.96.0.0/20';
const apiServiceAddress = '10.96.0.1';

export const apiServerUrl = `https://${nodeAddress}:6443`;
export const sandboxImage = 'localhost/hornetq-sandbox:latest';

// One key pair is the authority, the serving certificate, the kubelet's client and the token signer.
export const certificatePath = inState('cluster.crt');
export const keyPath = inState('cluster.key');

function kubeconfig(token: string): object {
  return {
    apiVersion: 'v1',
    kind: 'Config',
    'current-context': 'native',
    contexts: [{ name: 'native', context: { cluster: 'native', user: 'admin' } }],
    clusters: [{ name: 'native', cluster: { server: apiServerUrl, 'certificate-authority': certificatePath } }],
    users: [{ name: 'admin', user: { token } }],
  };
}

const kubelet = {
  apiVersion: 'kubelet.config.k8s.io/v1beta1',
  kind: 'KubeletConfiguration',
  authentication: { x509: { clientCAFile: certificatePath }, webhook: { enabled: false } },
  authorization: { mode: 'AlwaysAllow' },
  containerRuntimeEndpoint: `unix://${inState('containerd.sock')}`,
  cgroupDriver: 'cgroupfs',
  cgroupRoot,
  clusterDNS: [nodeAddress],
  clusterDomain: 'cluster.local',
  resolvConf: '',
  // The machine is somebody's workstation: take it as it is, and never evict or collect because its disk is full.
  failCgroupV1: false,
  failSwapOn: false,
  evictionHard: { 'memory.available': '100Mi' },
  imageGCHighThresholdPercent: 100,
  localStorageCapacityIsolation: false,
  // Tests wait for mounted ConfigMaps to change and for crashed containers to return.
  syncFrequency: '10s',
  crashLoopBackOff: { maxContainerRestartPeriod: '20s' },
};

const podNetwork = {
  cniVersion: '1.0.0',
  name: 'pods',
  plugins: [
    {
      type: 'bridge',
      bridge: 'pods',
      isDefaultGateway: true,
      hairpinMode: true,
      ipam: { type: 'host-local', subnet: podRange },
    },
  ],
};

const containerd = `version = 2
root = "${inState('containerd')}"
grpc.address = "${inState('containerd.sock')}"

[plugins."io.containerd.grpc.v1.cri"]
sandbox_image = "${sandboxImage}"
disable_apparmor = true
restrict_oom_score_adj = true
cni = { bin_dir = "/usr/lib/cni", conf_dir = "${inState('cni')}" }
`;

const corefile = `cluster.local {
  kubernetes {
    kubeconfig ${kubeconfigPath}
  }
}
`;

export async function writeConfiguration(): Promise<void> {
  for (const folder of ['cni', 'log', 'volumes']) await mkdir(inState(folder), { recursive: true, mode: 0o700 });

  const names = `subjectAltName=IP:${nodeAddress},IP:${apiServiceAddress},DNS:kubernetes.default.svc`;
  const request = ['-x509', '-newkey', 'rsa:2048', '-nodes', '-days', '365', '-subj', '/CN=kubernetes'];
  await run(['openssl', 'req', ...request, '-addext', names, '-keyout', keyPath, '-out', certificatePath]);

  const token = randomBytes(24).toString('hex');
  const files = {
    kubeconfig: JSON.stringify(kubeconfig(token)),
    'tokens.csv': `${token},admin,admin,system:masters\n`,
    'kubelet.json': JSON.stringify(kubelet),
    'cni/pods.conflist': JSON.stringify(podNetwork),
    'containerd.toml': containerd,
    Corefile: corefile,
  };
  for (const [name, text] of Object.entries(files)) await writeFile(inState(name), text, { mode: 0o600 });
  const search = 'default.svc.cluster.local svc.cluster.local cluster.local';
  await writeFile(inState('resolv.conf'), `nameserver ${nodeAddress}\nsearch ${search}\noptions ndots:5\n`);
}
