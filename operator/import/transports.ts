// Acceptors and connectors: ports stay, and what names the old machine goes.
import { shellWord } from '../../broker/config/shell-word.ts';
import { quote } from '../../broker/config/errors.ts';
import { isInVm } from '../../broker/config/references.ts';
import { placeOf } from '../../broker/config/xml/places.ts';
import { describeError } from '../../broker/errors.ts';
import { readAcceptor } from '../../broker/transport/settings.ts';
import { ports } from '../api/names.ts';
import type { Transport } from '../api/options.ts';
import type { Draft } from './draft.ts';
import type { Membership } from './topology.ts';

type Kind = 'acceptor' | 'connector';

const NETTY = /^org\.hornetq\.(core\.remoting\.impl|integration\.transports)\.netty\.Netty(Acceptor|Connector)Factory$/;
const LOCAL_HOST = /^(localhost|127\..*|0\.0\.0\.0|\[?::1?\]?)$/i;
const RESERVED_PORTS = new Map<number, string>([
  [ports.http, "the pod's HTTP port"],
  [ports.jndi, "the pod's JNDI port"],
  [ports.jndiRmi, "the pod's second JNDI port"],
]);

const textOf = ({ params }: Transport, key: string): string => String(params?.[key] ?? '').trim();
const isOn = (transport: Transport, key: string): boolean => textOf(transport, key).toLowerCase() === 'true';
const portOf = (transport: Transport): number => Number(textOf(transport, 'port') || ports.core);
const hostOf = (transport: Transport): string => textOf(transport, 'host') || 'localhost';
const protocolsOf = (transport: Transport): string =>
  (textOf(transport, 'protocols') || textOf(transport, 'protocol')).toUpperCase();

export function adaptTransports(draft: Draft, membership: Membership): void {
  const { acceptors = [], connectors = [] } = draft.configuration;
  for (const transport of [...acceptors, ...connectors]) tidy(transport, draft);
  const hosts = new Set(acceptors.flatMap((acceptor) => hostOf(acceptor).split(/\s*,\s*/)));
  const newPorts = adaptAcceptors(draft);
  const usable = connectors.filter((connector) => !whyUnusable(connector));
  adaptConnectors(draft, membership, hosts, newPorts);
  keepInFactories(
    usable.filter((connector) => draft.configuration.connectors?.includes(connector)),
    draft,
  );
}

function tidy(transport: Transport, { unresolved, notes }: Draft): void {
  if (NETTY.test(transport.factoryClass ?? '')) {
    if (transport.factoryClass?.includes('integration')) notes.drop(transport, 'factoryClass', 'Netty is the default.');
    delete transport.factoryClass;
  }
  const params = transport.params ?? {};
  for (const [key, value] of Object.entries(params)) {
    const place = placeOf(params, key);
    if (value !== '' || key.endsWith('password')) continue;
    const cause = place && unresolved.has(place) ? 'its placeholder has no value' : 'it is empty';
    notes.drop(params, key, `${cause}.`);
  }
}

function whyUnusable(transport: Transport): string | undefined {
  if (isInVm(transport)) return 'it is in-VM, and no client shares the process any more.';
  if (transport.factoryClass) return `${transport.factoryClass} is Java code. Use the default, Netty.`;
  if (isOn(transport, 'use-invm') || isOn(transport, 'use-servlet')) return 'there is no servlet container.';
  return protocolsOf(transport) === 'AMQP' ? 'AMQP is not served.' : undefined;
}

/** HornetQ starts without an acceptor whose params it does not know. Keeping it might open a port in clear text. */
function whyInvalid(acceptor: Transport): string | undefined {
  const params = Object.entries(acceptor.params ?? {}).filter(([key]) => !key.startsWith('hornetq.'));
  try {
    // The stores are replaced later, and the JVM's own may have stood in for them.
    const stores = { 'key-store-path': 'store', 'trust-store-path': 'store' };
    readAcceptor({ ...acceptor, params: { ...stores, ...Object.fromEntries(params) } });
    return undefined;
  } catch (error) {
    return `${describeError(error).replace(/^acceptor ".*?": /, '')}. Correct it and import again.`;
  }
}

function leaveOut(kind: Kind, transport: Transport, reason: string, { notes }: Draft): false {
  notes.about(transport, undefined, `${kind} ${quote(transport.name)} is left out: ${reason}`);
  return false;
}

/** Returns the port that each old port has become. */
function adaptAcceptors(draft: Draft): Map<number, number> {
  const { configuration, notes } = draft;
  const usable = (configuration.acceptors ?? []).filter((acceptor) => {
    const reason = whyUnusable(acceptor) ?? whyInvalid(acceptor);
    return reason === undefined || leaveOut('acceptor', acceptor, reason, draft);
  });
  const taken = new Set([...usable.map(portOf), ...RESERVED_PORTS.keys()]);
  const newPorts = new Map<number, number>();
  const served = new Map<string, Transport>();
  configuration.acceptors = usable.filter((acceptor) => {
    const port = portOf(acceptor);
    const service = [port, protocolsOf(acceptor), isOn(acceptor, 'ssl-enabled')].join();
    const twin = served.get(service);
    if (twin) return leaveOut('acceptor', acceptor, `${quote(twin.name)} serves the same port.`, draft);
    served.set(service, acceptor);
    const params = (acceptor.params ??= {});
    notes.drop(params, 'host', 'the acceptor listens on every address of the pod, behind the Service.');
    const holder = RESERVED_PORTS.get(port) ?? (newPorts.has(port) ? 'that of another acceptor' : undefined);
    if (holder) {
      let free: number = ports.core;
      while (taken.has(free)) free++;
      taken.add(free);
      params.port = free;
      notes.about(
        params,
        'port',
        `port ${port} is ${holder}, so ${quote(acceptor.name)} moves to ${free}. Tell its clients.`,
      );
    }
    if (!newPorts.has(port)) newPorts.set(port, portOf(acceptor));
    mountStores('acceptor', acceptor, draft);
    return true;
  });
  if (configuration.acceptors.length === 0) {
    delete configuration.acceptors;
    newPorts.set(ports.core, ports.core);
    notes.about(configuration, 'acceptors', `with no acceptor, the operator opens ${ports.core} and ${ports.stomp}.`);
  }
  return newPorts;
}

function adaptConnectors(
  draft: Draft,
  { own, peers }: Membership,
  hosts: Set<string>,
  newPorts: Map<number, number>,
): void {
  const { configuration, notes } = draft;
  const dialled = new Set(configuration.bridges?.flatMap(({ staticConnectors = [] }) => staticConnectors));
  const listensEverywhere = hosts.has('0.0.0.0') || hosts.has('::');
  configuration.connectors = configuration.connectors?.filter((connector) => {
    const [host, name] = [hostOf(connector), quote(connector.name)];
    const reason = whyUnusable(connector);
    if (dialled.has(connector.name)) {
      if (reason) {
        delete connector.factoryClass;
        connector.params = { host: 'set-me.invalid' };
        notes.about(
          connector,
          undefined,
          `connector ${name} needs the host and port of its bridge's target: ${reason}`,
        );
      } else if (LOCAL_HOST.test(host)) {
        notes.about(
          connector,
          undefined,
          `connector ${name} leads a bridge to ${host}, which is now the pod. Check it.`,
        );
      }
      mountStores('connector', connector, draft);
      return true;
    }
    if (reason) return leaveOut('connector', connector, reason, draft);
    if (peers.has(connector.name))
      return leaveOut('connector', connector, 'its broker is now a pod of this one.', draft);
    const port = newPorts.get(portOf(connector));
    if (port === undefined && LOCAL_HOST.test(host)) {
      return leaveOut('connector', connector, 'no acceptor of this server has its port.', draft);
    }
    if (
      port === undefined ||
      !(LOCAL_HOST.test(host) || hosts.has(host) || own.has(connector.name) || listensEverywhere)
    ) {
      notes.about(
        connector,
        undefined,
        `connector ${name} still sends clients to ${host}. If that is this broker, remove its host.`,
      );
      return true;
    }
    const params = (connector.params ??= {});
    notes.drop(
      params,
      'host',
      `clients get the Service's name and not ${host}. For those outside, set spec.jndi.advertisedHost.`,
    );
    if (port !== portOf(connector)) {
      params.port = port;
      notes.about(params, 'port', `connector ${name} follows its acceptor to port ${port}.`);
    }
    return true;
  });
}

/** Key and trust stores were files of the old machine. */
function mountStores(kind: Kind, transport: Transport, { name, notes }: Draft): void {
  if (!isOn(transport, 'ssl-enabled')) return;
  const stores = (['key-store-path', 'trust-store-path'] as const).map((key) => {
    const path = textOf(transport, key);
    delete transport.params?.[key];
    return path ? { path, key: path.replace(/.*[/\\]/, '').replace(/[^\w.-]|^\.\./g, '_') } : undefined;
  });
  const [keyStore, trustStore] = stores;
  // Files of different folders would share one key of the Secret.
  if (trustStore && trustStore.key === keyStore?.key && trustStore.path !== keyStore.path) {
    trustStore.key = `trust-${trustStore.key}`;
  }
  if (kind === 'connector' && !keyStore && !trustStore) return;
  const secretName = `${name}-${transport.name.toLowerCase().replace(/[^a-z0-9]+/g, '-')}-${kind}-tls`.replace(
    /-+/g,
    '-',
  );
  transport.tls = { secretName, keyStore: keyStore?.key, trustStore: trustStore?.key };
  delete transport.params?.['ssl-enabled'];
  const files = stores.flatMap((store) => (store ? [fromFileFlag(`${store.key}=${store.path}`)] : []));
  const command =
    files.length > 0 ? `generic ${secretName} ${[...new Set(files)].join(' ')}` : `tls ${secretName} --cert=… --key=…`;
  notes.about(
    transport,
    undefined,
    `the TLS files of ${kind} ${quote(transport.name)} come from a Secret: kubectl create secret ${command}`,
  );
}

/** kubectl reads this flag's value as a line of CSV. */
function fromFileFlag(source: string): string {
  return `--from-file=${shellWord(/[",]/.test(source) ? `"${source.replaceAll('"', '""')}"` : source)}`;
}

function keepInFactories(connectors: Transport[], { jms, notes }: Draft): void {
  const known = new Set(connectors.map(({ name }) => name));
  for (const factory of jms.connectionFactories ?? []) {
    const gone = factory.connectors?.filter((name) => !known.has(name)) ?? [];
    if (gone.length === 0) continue;
    factory.connectors = factory.connectors?.filter((name) => known.has(name));
    const outcome = factory.connectors?.length ? '' : " Its clients connect to the broker's Service.";
    const message = `${quote(factory.name)} loses the connector ${gone.map(quote).join(', ')}, which is undefined or left out.`;
    notes.about(factory, 'connectors', message + outcome);
  }
}
