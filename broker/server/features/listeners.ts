import type { WaitingRoom } from '../../failover/handover.ts';
import { listenAboveConnections } from '../../failover/listener-descriptors.ts';
import type { JndiServer } from '../../protocol/jndi/server.ts';
import { createStompHandler } from '../../protocol/stomp/server.ts';
import { startAcceptors, type Acceptors } from '../../transport/acceptors.ts';
import type { ProtocolHandler } from '../../transport/connection.ts';
import type { Broker, Feature } from '../broker.ts';

declare module '../broker.ts' {
  interface BrokerParts {
    acceptors: Acceptors;
    waitingRoom: WaitingRoom;
  }
}

/** Every way in: acceptors, JNDI and connector services. */
export async function startListeners(broker: Broker): Promise<Feature> {
  const { engine, log, parts } = broker;
  const { configuration } = broker.configuration;
  const refuse: ProtocolHandler = (stream) => void stream.destroy();
  const stomp = createStompHandler(engine, {
    connectionTtlOverrideMs: configuration.connectionTtlOverride,
    interceptors: parts.plugins?.interceptorsOf(configuration),
    cluster: parts.cluster?.hooks,
  });
  const services = await parts.plugins?.startServices(configuration, engine);
  let acceptors: Acceptors | undefined;
  let jndi: JndiServer | undefined;
  const announce = (change: 'STARTED' | 'STOPPED'): void => {
    for (const acceptor of acceptors?.all ?? [])
      if (acceptor.started) parts.management?.notifyAcceptor(acceptor, change);
  };
  const feature = {
    async stop(): Promise<void> {
      jndi?.stop();
      announce('STOPPED');
      acceptors?.stopListening();
      await services?.stop();
    },
    close: () => acceptors?.stop(),
  };
  try {
    const context = {
      handlers: { core: parts.core ?? refuse, stomp },
      log,
      configDirectory: broker.run.configDirectory,
    };
    const listen = (): Promise<Acceptors> => startAcceptors(configuration.acceptors, context);
    acceptors = parts.acceptors =
      (await parts.waitingRoom?.admit(context.handlers)) ?? (await listenAboveConnections(listen));
    announce('STARTED');
    jndi = await serveJndi(broker, acceptors);
    return feature;
  } catch (error) {
    await feature.stop();
    await feature.close();
    throw error;
  }
}

async function serveJndi(broker: Broker, acceptors: Acceptors): Promise<JndiServer | undefined> {
  const { jndi, jndiRmiPort, jndiAdvertise } = broker.run;
  if (!jndi) return undefined;
  const { startJndi } = await import('../../protocol/jndi/server.ts');
  return startJndi({
    ...jndi,
    rmiPort: jndiRmiPort ?? undefined,
    advertised: jndiAdvertise ?? undefined,
    configuration: () => broker.configuration,
    acceptors: acceptors.all,
    log: broker.log,
  });
}
