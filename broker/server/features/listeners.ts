import { startAcceptors, type Acceptors } from '../../transport/acceptors.ts';
import type { ProtocolHandler } from '../../transport/connection.ts';
import type { Broker, Feature } from '../broker.ts';

declare module '../broker.ts' {
  interface BrokerParts {
    acceptors: Acceptors;
  }
}

export async function startListeners(broker: Broker): Promise<Feature> {
  const refuse: ProtocolHandler = (stream) => void stream.destroy();
  const acceptors = await startAcceptors(broker.configuration.configuration.acceptors, {
    handlers: { core: broker.parts.core ?? refuse, stomp: refuse },
    log: broker.log,
    configDirectory: broker.run.configDirectory,
  });
  broker.parts.acceptors = acceptors;
  return { stop: () => acceptors.stopListening(), close: () => acceptors.stop() };
}
