import { NETTY_CONNECTOR } from '../../config/table/transports.ts';
import type { Configuration, ConnectionFactoryConfiguration, ConnectorConfiguration } from '../../config/types.ts';
import { isInVm } from '../../config/references.ts';
import { DEFAULT_PORT, type AcceptorSettings } from '../../transport/settings.ts';
import type { ClientConnector, Route } from './jms-objects.ts';

/** An acceptor, with the port that it has bound. */
export interface OpenAcceptor {
  readonly settings: AcceptorSettings;
  readonly port: number;
}

/** Hosts that cannot lead a client on another machine to this broker. */
const UNREACHABLE_HOST = /^(|localhost|127\.0\.0\.1|0\.0\.0\.0|\[?::1?\]?)$/;

/** A factory that names no connector for a remote client leads to the first acceptor for Core. */
export function routeOf(
  factory: ConnectionFactoryConfiguration,
  { connectors, discoveryGroups }: Configuration,
  acceptors: readonly OpenAcceptor[],
  advertisedHost: string,
): Route {
  const discoveryGroup = discoveryGroups.find(({ name }) => name === factory.discoveryGroupRef);
  if (discoveryGroup) return { discoveryGroup };
  const named = factory.connectors.flatMap((name) => connectors.find((connector) => connector.name === name) ?? []);
  const remote = named.filter((connector) => !isInVm(connector));
  const chosen = remote.length > 0 ? remote : connectorTo(acceptors);
  return { connectors: chosen.map((connector) => forClient(connector, advertisedHost)) };
}

/** Whether the route has a connector for this address. */
export function leadsTo(route: Route, host: string, port: number): boolean {
  if (!('connectors' in route)) return false;
  return route.connectors.some(({ params }) => params.host === host && Number(params.port ?? DEFAULT_PORT) === port);
}

function connectorTo(acceptors: readonly OpenAcceptor[]): ConnectorConfiguration[] {
  const acceptor = acceptors.find(({ settings }) => settings.protocols.includes('core'));
  if (!acceptor) return [];
  const params = { port: String(acceptor.port), ...(acceptor.settings.tls && { 'ssl-enabled': 'true' }) };
  return [{ name: acceptor.settings.name, factoryClass: NETTY_CONNECTOR, params }];
}

function forClient({ name, factoryClass, params }: ConnectorConfiguration, advertisedHost: string): ClientConnector {
  // A client refuses a key that it does not know, and this one is ours.
  const { 'verify-host': _, host = '', ...others } = params;
  return {
    name,
    factoryClass: factoryClass.endsWith('.netty.NettyConnectorFactory') ? NETTY_CONNECTOR : factoryClass,
    params: { ...others, host: UNREACHABLE_HOST.test(host.trim()) ? advertisedHost : host },
  };
}
