export interface RefusedSpec {
  what: string;
  spec: object;
  /** What the operator and the offline commands say. */
  problem: RegExp;
  /** What `kubectl apply` says, where the CRD can afford the check. */
  atApply?: RegExp;
}

const login = { name: 'login', key: 'password' };
const core = (configuration: object) => ({ configuration });
const patch = (body: object) => ({ pod: { patch: body } });
const container = (fields: object) => patch({ containers: [{ name: 'broker', ...fields }] });
const bridge = { name: 'b', queueName: 'q' };

const rows: [what: string, spec: object, problem: RegExp, atApply?: RegExp][] = [
  [
    'a misspelt field',
    { jms: { queus: [] } },
    /^spec.jms.queus: .*Did you mean "queues"/,
    /unknown field "spec.jms.queus"/,
  ],
  ['a wrong type', { replicas: 'one' }, /^spec.replicas: expected a number, found "one"/, /must be of type integer/],
  [
    'a missing name',
    { jms: { queues: [{ durable: true }] } },
    /^spec.jms.queues\[0].name: .*required/,
    /name: Required/,
  ],
  ['a wrong enum value', core({ journalType: 'AIO' }), /journalType: expected one of ASYNCIO, NIO/, /"ASYNCIO", "NIO"/],
  ['a number out of range', core({ journalCompactPercentage: 101 }), /0 to 100/, /less than or equal to 100/],
  ['zero where -1 means off', core({ messageExpiryScanPeriod: 0 }), /1 or more, or -1/, /1 or more, or -1/],
  ['a quantity out of range', core({ journalFileSize: '4Gi' }), /1 to 2147483647/, /1 to 2147483647 bytes/],
  ['a duration out of range', core({ transactionTimeout: '0s' }), /1 or more/, /1 or more milliseconds/],
  [
    'a malformed duration',
    core({ addressSettings: [{ match: '#', redeliveryDelay: '5 seconds' }] }),
    /^spec.configuration.addressSettings\[#].redeliveryDelay: .*duration such as 5s/,
    /a_duration_such_as_5s/,
  ],
  ['a malformed size', { storage: { paging: { size: '10GB' } } }, /quantity such as 2Gi/, /a_quantity_such_as_2Gi/],
  ['an empty volume', { storage: { paging: { size: '0Gi' } } }, /greater than 0/, /greater than 0/],
  ['a duplicate name', { jms: { queues: [{ name: 'a' }, { name: 'a' }] } }, /used twice/, /Duplicate value/],
  [
    'a connector that is not defined',
    {
      ...core({ connectors: [{ name: 'netty' }] }),
      jms: { connectionFactories: [{ name: 'f', connectors: ['nety'] }] },
    },
    /connectionFactories\[f].connectors: .*Did you mean "netty"/,
    /connectionFactories.*add it to spec.configuration.connectors/,
  ],
  [
    'a discovery group that is not defined',
    core({ bridges: [{ ...bridge, discoveryGroupRef: 'g' }] }),
    /bridges\[b].discoveryGroupRef/,
    /add it to spec.configuration.discoveryGroups/,
  ],
  ['a bridge without a target', core({ bridges: [bridge] }), /needs a target/, /either staticConnectors or/],
  [
    'two acceptors on one port',
    core({ acceptors: [{ name: 'a' }, { name: 'b', params: { port: '5445' } }] }),
    /acceptors\[b].params.port: two acceptors/,
    /two acceptors have one port/,
  ],
  ['the HTTP port', core({ acceptors: [{ name: 'a', params: { port: 8080 } }] }), /serve HTTP/, /serve HTTP/],
  [
    'a password in clear',
    { users: [{ name: 'a', password: 'x', passwordSecretRef: login }] },
    /Use passwordSecretRef/,
    /unknown field/,
  ],
  [
    'a password in params',
    core({ acceptors: [{ name: 'a', params: { 'key-store-password': 'x' } }] }),
    /paramSecretRefs/,
    /paramSecretRefs/,
  ],
  [
    "the administrator's name",
    { users: [{ name: 'hornetq-admin', passwordSecretRef: login }] },
    /generated/,
    /generated/,
  ],
  ['an option that is replaced', core({ backupServers: [{ name: 'a' }] }), /highAvailability/, /highAvailability/],
  [
    'replicas that form no cluster',
    { replicas: 3, ...core({ clustered: false }) },
    /^spec.replicas: .*form a cluster/,
    /form a cluster/,
  ],
  [
    'a backup with no store',
    { highAvailability: { mode: 'Replicated' }, ...core({ persistenceEnabled: false }) },
    /^spec.highAvailability.mode/,
    /persistenceEnabled/,
  ],
  ['a broken selector', { jms: { queues: [{ name: 'a', selector: 'x =' }] } }, /^spec.jms.queues\[a].selector/],
  ['a misspelt param', core({ acceptors: [{ name: 'a', params: { prot: 1 } }] }), /acceptors\[a].*prot/],
  ['a node port without its type', { service: { nodePorts: { core: 30445 } } }, /needs spec.service.type/],
  ['a directory over the program', core({ journalDirectory: '/usr/local' }), /cannot be mounted/],
  ['one directory for two volumes', core({ pagingDirectory: 'journal' }), /must not be, or hold/],
  ['a selector label', { pod: { labels: { 'app.kubernetes.io/instance': 'x' } } }, /sets this itself/],
  ['a new host name', patch({ hostname: 'x' }), /hostname is the operator's/],
  ['a new command', container({ command: ['sh'] }), /command is the operator's/],
  ['no containers', patch({ containers: null }), /container broker is the operator's/],
  ['a malformed patch', patch({ containers: 'broker' }), /must be a list/],
  ['a volume in place of a claim', { pod: { volumes: [{ name: 'journal', emptyDir: {} }] } }, /volume journal is/],
  [
    'a mount over the data',
    { pod: { volumeMounts: [{ name: 'tmp', mountPath: '/var/lib/hornetq/journal' }] } },
    /var.lib/,
  ],
  ['a mount without a volume', { pod: { volumeMounts: [{ name: 'x', mountPath: '/x' }] } }, /no such volume/],
  ['a mounted token', patch({ automountServiceAccountToken: true }), /automountServiceAccountToken is the operator's/],
  [
    'a token by default',
    patch({ automountServiceAccountToken: null }),
    /automountServiceAccountToken is the operator's/,
  ],
  [
    'a projected token',
    { pod: { volumes: [{ name: 'x', projected: { sources: [{ serviceAccountToken: { path: 't' } }] } }] } },
    /token/,
  ],
  [
    'an account for a pod that has a token',
    { highAvailability: { mode: 'Replicated' }, pod: { serviceAccountName: 'x' } },
    /supplies the account/,
  ],
  ['a system priority', { pod: { priorityClassName: 'system-node-critical' } }, /system priority class/],
  ['a chosen node', patch({ nodeName: 'control-plane' }), /nodeName is not allowed/],
  [
    'an unsafe sysctl',
    { pod: { securityContext: { sysctls: [{ name: 'kernel.msgmax', value: '1' }] } } },
    /unsafe sysctl/,
  ],
  [
    'too many Secrets',
    {
      users: Array.from({ length: 257 }, (_, n) => ({ name: `u${n}`, passwordSecretRef: { name: `s${n}`, key: 'k' } })),
    },
    /more than 256/,
  ],
  ['a host path', { pod: { volumes: [{ name: 'x', hostPath: { path: '/' } }] } }, /hostPath is not allowed/],
  ["the node's network", patch({ hostNetwork: true }), /hostNetwork is not allowed/],
  [
    'a privileged sidecar',
    patch({ initContainers: [{ name: 'x', securityContext: { privileged: true } }] }),
    /privileged/,
  ],
  ['a capability', container({ securityContext: { capabilities: { add: ['SYS_ADMIN'] } } }), /capabilities.add/],
];

export const refusedSpecs: RefusedSpec[] = rows.map(([what, spec, problem, atApply]) => ({
  what,
  spec,
  problem,
  atApply,
}));
