import type { Container, PodSpec } from '../kube/objects.ts';

const safeVolumeSources = [
  'configMap',
  'csi',
  'downwardAPI',
  'emptyDir',
  'ephemeral',
  'image',
  'persistentVolumeClaim',
  'projected',
  'secret',
];

const safeSysctls = new Set([
  'kernel.shm_rmid_forced',
  'net.ipv4.ip_local_port_range',
  'net.ipv4.ip_local_reserved_ports',
  'net.ipv4.ip_unprivileged_port_start',
  'net.ipv4.ping_group_range',
  'net.ipv4.tcp_fin_timeout',
  'net.ipv4.tcp_keepalive_intvl',
  'net.ipv4.tcp_keepalive_probes',
  'net.ipv4.tcp_keepalive_time',
  'net.ipv4.tcp_rmem',
  'net.ipv4.tcp_syncookies',
  'net.ipv4.tcp_wmem',
]);

type SecurityContext = NonNullable<Container['securityContext'] & PodSpec['securityContext']>;

/** Names each setting of a pod that would reach beyond the pod. */
export function nodeAccessIn(pod: PodSpec): string[] {
  const containers = [...(pod.containers ?? []), ...(pod.initContainers ?? [])];
  const contexts = [pod, ...containers].map(({ securityContext }) => securityContext ?? {});
  return [
    ...(['hostNetwork', 'hostPID', 'hostIPC', 'nodeName'] as const).filter((field) => pod[field]),
    // Such a pod would push out the pods of other namespaces.
    ...(typeof pod.priorityClassName === 'string' && pod.priorityClassName.startsWith('system-')
      ? ['a system priority class']
      : []),
    ...(pod.volumes ?? []).flatMap(Object.keys).filter((key) => key !== 'name' && !safeVolumeSources.includes(key)),
    ...(containers.some(({ ports }) => ports?.some(({ hostPort }) => hostPort)) ? ['hostPort'] : []),
    // The kubelet would make these requests, from the node.
    ...(containers.some(probesAnotherHost) ? ['a host in a probe or hook'] : []),
    ...contexts.flatMap(privilegesIn),
  ];
}

function probesAnotherHost({ startupProbe, readinessProbe, livenessProbe, lifecycle }: Container): boolean {
  const handlers = [startupProbe, readinessProbe, livenessProbe, lifecycle?.postStart, lifecycle?.preStop];
  return handlers.some((handler) => handler?.httpGet?.host || handler?.tcpSocket?.host);
}

function privilegesIn(context: SecurityContext): string[] {
  const { seLinuxOptions, seccompProfile, appArmorProfile } = context;
  const found = {
    privileged: context.privileged,
    'capabilities.add': [context.capabilities?.add ?? []].flat().some((name) => name !== 'NET_BIND_SERVICE'),
    procMount: (context.procMount ?? 'Default') !== 'Default',
    'an Unconfined profile': [seccompProfile?.type, appArmorProfile?.type].includes('Unconfined'),
    'an SELinux user, role or type': seLinuxOptions?.user ?? seLinuxOptions?.role ?? seLinuxOptions?.type,
    'an unsafe sysctl': [context.sysctls ?? []].flat().some((sysctl) => !safeSysctls.has(sysctl?.name)),
    hostProcess: context.windowsOptions?.hostProcess,
  };
  return Object.entries(found).flatMap(([name, isSet]) => (isSet ? [name] : []));
}
