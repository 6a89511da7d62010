import { Writable } from 'node:stream';
import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { systemClock, type Clock } from '../../../broker/clock.ts';
import { effectiveConfiguration } from '../../../broker/config/effective.ts';
import type { DeclaredConfiguration } from '../../../broker/config/types.ts';
import type { Message } from '../../../broker/message/message.ts';
import type { CoreOptions } from '../../../broker/protocol/core/contracts.ts';
import { createStompHandler } from '../../../broker/protocol/stomp/server.ts';
import { Broker } from '../../../broker/server/broker.ts';
import { startCluster } from '../../../broker/server/features/cluster.ts';
import { startCore } from '../../../broker/server/features/core.ts';
import type { RunOptions } from '../../../broker/server/run-options.ts';
import { createMemoryStore } from '../../../broker/store/memory-store.ts';
import type { Store } from '../../../broker/store/store.ts';
import { startAcceptors } from '../../../broker/transport/acceptors.ts';
import { openClient } from '../../support/core-client.ts';
import { freePort } from '../../support/ports.ts';

export type Declared = NonNullable<DeclaredConfiguration['configuration']>;

export interface NodeSetup extends DeclaredConfiguration {
  port?: number;
  store?: Store;
  clock?: Clock;
  /** More parameters of its acceptor. */
  acceptor?: Record<string, string>;
  properties?: Record<string, string>;
  transformer?: (message: Message) => Message;
  interceptors?: CoreOptions['interceptors'];
}

export const connector = (name: string, port: number) => ({ name, params: { host: '127.0.0.1', port } });
export const queuesNamed = (...names: string[]) => names.map((name) => ({ name, address: name }));

const filesOf = ({ configuration, jms, users }: DeclaredConfiguration) =>
  effectiveConfiguration({ configuration: { securityEnabled: false, ...configuration }, jms, users });

/** A broker in this process, on a loopback port, that stops with the test. */
export async function startNode(setup: NodeSetup) {
  const port = setup.port ?? (await freePort());
  const logs: Record<string, any>[] = [];
  const log = pino(new Writable({ write: (line, _, done) => done(void logs.push(JSON.parse(line))) }));
  const transformer = () => setup.transformer ?? ((message: Message) => message);
  const broker = new Broker({
    files: filesOf(setup),
    queueRemoval: 'empty',
    run: { memoryBudgetBytes: 64 << 20, properties: setup.properties ?? {}, configDirectory: '.' } as RunOptions,
    store: setup.store ?? createMemoryStore(),
    clock: setup.clock ?? systemClock,
    log,
    transformer,
  });
  broker.parts.plugins = { transformer, interceptorsOf: () => setup.interceptors } as any;
  for (const start of [startCluster, startCore]) broker.features.push(await start(broker));
  const stomp = createStompHandler(broker.engine, {
    connectionTtlOverrideMs: -1,
    cluster: broker.parts.cluster?.hooks,
  });
  const handlers = { core: broker.parts.core!, stomp };
  const listening = [{ params: { host: '127.0.0.1', port: String(port), ...setup.acceptor } }];
  const acceptors = await startAcceptors(listening, { handlers, log, configDirectory: '.' });
  broker.features.push({ stop: () => acceptors.stopListening(), close: () => acceptors.stop() });
  let stopping: Promise<void> | undefined;
  const stop = () => (stopping ??= broker.stop());
  onTestFinished(stop);
  return {
    port,
    broker,
    logs,
    stop,
    engine: broker.engine,
    cluster: broker.parts.cluster!,
    reload: (next: DeclaredConfiguration) => broker.reload(filesOf(next), 'empty'),
    count: (queue: string) => broker.engine.queues.find(queue)?.messageCount,
    warnings: () => broker.features.flatMap((feature) => feature.warnings?.() ?? []),
    linked: () => broker.parts.cluster!.connections[0]!.nodes.filter((node) => node.connected).length,
    async client(options: Parameters<typeof openClient>[1] = {}) {
      const client = await openClient(port, options);
      onTestFinished(() => client.connection.close());
      return client;
    },
  };
}

export type TestNode = Awaited<ReturnType<typeof startNode>>;

export interface ClusterSetup {
  connection?: Partial<NonNullable<Declared['clusterConnections']>[number]>;
  configuration?: Declared | ((index: number) => Declared);
  singleAddress?: boolean;
  ownBranchesOnly?: boolean;
  clock?: Clock;
  interceptors?: CoreOptions['interceptors'];
  /** The nodes that each one is told of; the first by default. */
  seeds?: (index: number) => number[];
}

export function nodeSetup(ports: number[], index: number, setup: ClusterSetup): NodeSetup {
  const own = typeof setup.configuration === 'function' ? setup.configuration(index) : setup.configuration;
  const staticConnectors = (setup.seeds?.(index) ?? [0]).map((each) => `node${each}`);
  const connection = { name: 'c', address: '', connectorRef: `node${index}`, staticConnectors, retryInterval: 50 };
  return {
    port: ports[index],
    clock: setup.clock,
    interceptors: setup.interceptors,
    properties: {
      'hornetq.cluster.single-address': String(setup.singleAddress ?? false),
      'hornetq.cluster.own-xa-branches': String(setup.ownBranchesOnly ?? false),
    },
    jms: { topics: [{ name: 'news', entries: [] }] },
    configuration: {
      clusterPassword: 'secret',
      connectors: ports.map((port, each) => connector(`node${each}`, port)),
      clusterConnections: [{ ...connection, ...setup.connection }],
      queues: queuesNamed('q'),
      addressSettings: [{ match: '#', redistributionDelay: 0 }],
      ...own,
    },
  };
}

export async function startNodes(count: number, setup: ClusterSetup = {}) {
  const ports = await Promise.all(Array.from({ length: count }, freePort));
  const nodes: TestNode[] = [];
  for (let index = 0; index < count; index++) nodes.push(await startNode(nodeSetup(ports, index, setup)));
  return nodes as [TestNode, TestNode, TestNode, ...TestNode[]];
}
