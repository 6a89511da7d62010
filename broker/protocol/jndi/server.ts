// JNP takes two ports: the first gives each client a stub, which names the second, where the calls go.
import { createServer, type Server, type Socket } from 'node:net';
import type { BrokerConfiguration, JmsConfiguration } from '../../config/types.ts';
import type { Log } from '../../log.ts';
import { localAddressOf } from '../../transport/connection.ts';
import { listen } from '../../transport/listen.ts';
import type { Advertised } from '../advertised.ts';
import { buildDirectory, type Directory, type Entry } from './directory.ts';
import { marshalledObject } from './jdk-objects.ts';
import { namingMethods } from './naming.ts';
import { serialize, type JavaObject } from './object-writer.ts';
import { serveRmi, type RmiLimits } from './rmi-connection.ts';
import { namingStub } from './rmi.ts';
import { routeOf, type OpenAcceptor } from './route.ts';

export interface JndiOptions {
  readonly host: string;
  readonly port: number;
  readonly rmiPort?: number | undefined;
  /** By default, the address at which each client reached this machine. */
  readonly advertised?: Advertised | undefined;
  /** The configuration in force. Its `jms` must be a new object after each change. */
  readonly configuration: () => BrokerConfiguration;
  readonly acceptors: readonly OpenAcceptor[];
  readonly log: Log;
  readonly limits?: RmiLimits;
}

export interface JndiServer {
  readonly port: number;
  readonly rmiPort: number;
  stop(): void;
}

const STANDARD_PORT = 1099;
const STANDARD_RMI_PORT = 1098;
const MAX_CONNECTIONS = 1000;
const LIMITS: RmiLimits = { requestTimeoutMs: 10_000, idleTimeoutMs: 60_000 };

export async function startJndi(options: JndiOptions): Promise<JndiServer> {
  const { host, configuration, acceptors, log, limits = LIMITS } = options;
  const root = currentRoot(() => configuration().jms, log);
  let rmiPort = options.rmiPort ?? (options.port === STANDARD_PORT ? STANDARD_RMI_PORT : 0);
  const hostFor = (socket: Socket): string => options.advertised?.host ?? localAddressOf(socket);
  const stubFor = (socket: Socket): JavaObject => namingStub(hostFor(socket), options.advertised?.rmiPort ?? rmiPort);

  const sockets = new Set<Socket>();
  const serverOf = (serve: (socket: Socket) => void): Server => {
    const server = createServer({ noDelay: true }, (socket) => {
      sockets.add(socket.on('error', () => {}).on('close', () => sockets.delete(socket)));
      serve(socket);
    });
    server.maxConnections = MAX_CONNECTIONS;
    return server;
  };
  const bootstrap = serverOf((socket) =>
    socket.end(serialize(marshalledObject(stubFor(socket))), () => socket.destroy()),
  );
  const rmi = serverOf((socket) => {
    const methods = namingMethods({
      root,
      stub: stubFor(socket),
      routeOf: (factory) => routeOf(factory, configuration().configuration, acceptors, hostFor(socket)),
    });
    serveRmi(socket, methods, limits, log);
  });
  const stop = (): void => {
    bootstrap.close();
    rmi.close();
    for (const socket of sockets) socket.destroy();
  };

  try {
    root();
    rmiPort = await listen(rmi, { host, port: rmiPort }, "JNDI's RMI port");
    const port = await listen(bootstrap, { host, port: options.port }, 'JNDI');
    for (const server of [bootstrap, rmi]) server.on('error', (err) => log.warn({ err }, 'JNDI cannot accept'));
    log.info({ host, port, rmiPort, advertised: options.advertised }, 'Serving JNDI');
    return { port, rmiPort, stop };
  } catch (error) {
    stop();
    throw error;
  }
}

/** Builds the tree again only when the configuration has changed. */
function currentRoot(jms: () => JmsConfiguration, log: Log): () => Entry {
  const built = new WeakMap<JmsConfiguration, Directory>();
  return () => {
    const known = built.get(jms());
    if (known) return known.root;
    const directory = buildDirectory(jms());
    built.set(jms(), directory);
    if (directory.conflicts.length > 0)
      log.warn({ entries: directory.conflicts }, 'These JNDI names are taken already');
    return directory.root;
  };
}
