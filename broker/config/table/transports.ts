import { int, integer, list, millis, long, params, text, texts, xmlName } from '../option.ts';

export const NETTY_ACCEPTOR = 'org.hornetq.core.remoting.impl.netty.NettyAcceptorFactory';
export const NETTY_CONNECTOR = 'org.hornetq.core.remoting.impl.netty.NettyConnectorFactory';

const jgroups = {
  onlyIn: '2.4',
  replacedBy: 'spec.replicas, which finds the nodes by DNS, or groupAddress and groupPort',
} as const;

const jgroupsFile = text('File that describes a JGroups stack.', jgroups);
const jgroupsChannel = text('Name of the JGroups channel.', jgroups);
const localBindAddress = text('Local address of the UDP socket.', { defaultText: 'every address' });
const localBindPort = integer('Local port of the UDP socket. -1 takes any free one.', {
  ...int.port,
  orMinusOne: true,
  default: -1,
});
const groupAddress = text('Multicast address of the group.', { required: true });
const groupPort = integer('UDP port of the group.', { ...int.port, required: true });

export const transportOptions = {
  connectors: list(
    'Addresses at which a broker is reached, for connection factories, bridges and clusters to refer to.',
    { xml: 'connectors/connector*', key: 'name', live: true },
    {
      name: text('Name by which other options refer to the connector.', {
        xml: '@name',
        required: true,
        format: xmlName,
      }),
      factoryClass: text("HornetQ's class for the transport.", { default: NETTY_CONNECTOR }),
      params: params('Settings of the transport under their HornetQ keys, such as `host` and `port`.'),
    },
  ),
  acceptors: list(
    'Ports on which the broker listens.',
    { xml: 'acceptors/acceptor*', key: 'name', unnamedPrefix: 'acceptor' },
    {
      name: text('Name of the acceptor.', { xml: '@name', required: true }),
      factoryClass: text("HornetQ's class for the transport.", { default: NETTY_ACCEPTOR }),
      params: params('Settings of the transport under their HornetQ keys, such as `port` and `protocol`.'),
    },
  ),
  broadcastGroups: list(
    "Announcements of this broker's connectors by UDP.",
    { xml: 'broadcast-groups/broadcast-group*', key: 'name' },
    {
      name: text('Name of the broadcast group.', { xml: '@name', required: true, format: xmlName }),
      localBindAddress,
      localBindPort,
      groupAddress,
      groupPort,
      broadcastPeriod: millis('Time between two announcements.', { ...long.positive, default: 2000 }),
      jgroupsFile,
      jgroupsChannel,
      connectorRefs: texts('Connectors to announce.', {
        xml: 'connector-ref*',
        xmlAliases: ['connector-ref*/@connector-name', 'connector-ref*/@backup-connector-name'],
        refersTo: 'connectors',
      }),
    },
  ),
  discoveryGroups: list(
    'Listeners for the announcements of other brokers.',
    { xml: 'discovery-groups/discovery-group*', key: 'name' },
    {
      name: text('Name by which other options refer to the group.', { xml: '@name', required: true, format: xmlName }),
      localBindAddress,
      localBindPort: {
        ...localBindPort,
        onlyIn: '2.4',
        noEffect: "A listener binds the group's port; HornetQ ignores this too.",
      },
      groupAddress,
      groupPort,
      jgroupsFile,
      jgroupsChannel,
      refreshTimeout: millis('Silence after which a broker is forgotten.', {
        ...int.positive,
        default: 10_000,
        referenceDefault: '5000',
      }),
      initialWaitTimeout: millis('Longest wait for the first announcement.', { ...int.positive, default: 10_000 }),
    },
  ),
  connectorServices: list(
    'Services that move messages between the broker and other systems.',
    { xml: 'connector-services/connector-service*', key: 'name', unnamedPrefix: 'connector-service' },
    {
      name: text('Name of the service.', { xml: '@name', required: true }),
      factoryClass: text('Class name of the service, mapped to a module.', { required: true }),
      params: params('Settings passed to the service.'),
    },
  ),
};
