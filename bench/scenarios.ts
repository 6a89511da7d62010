import type { Group, Scenario, Workload } from './scenario.ts';

type Entry = Omit<Scenario, 'name' | 'group'>;
type FlowSettings = Partial<Extract<Workload, { workload: 'flow' }>>;

const flow = (settings: FlowSettings = {}): Workload => ({
  workload: 'flow',
  ...settings,
});

function group(name: Group, shared: Partial<Entry>, entries: Record<string, Entry>): Scenario[] {
  return Object.entries(entries).map(([scenario, entry]) => ({ name: scenario, group: name, ...shared, ...entry }));
}

const durable1 = flow({ persistent: true });
const durable16 = flow({ persistent: true, producers: 16 });
const transacted = { persistent: true, batch: 100 };
const persistent = { rateTarget: 1.5, suitsRelay: true };
const roundTrip = { workload: 'roundTrip', queues: 2 } as const;

/** `scale` shrinks the counts that set how long a scenario takes. The descriptions give them at a scale of 1. */
export function scenarios(scale: number): Scenario[] {
  const scaled = (count: number): number => Math.ceil(count * scale);
  const million = scaled(1_000_000);
  const inFlight = 5000;
  const confirmationWindowBytes = 1024 * 1024;
  const small = { bodyBytes: 100, inFlight };
  const manyQueues = (queues: number): Workload => flow({ queues, consumers: queues, connections: 10, inFlight });
  const chosen = (consumers: number, by: FlowSettings): Workload =>
    flow({ ...small, ...by, consumers, connections: 10, scattered: true });
  const backlog = (messages: number): Workload => ({ workload: 'backlog', messages, restart: true });

  // prettier-ignore
  return [
    ...group('core', { whenFull: 'BLOCK' }, {
      'durable-1': { description: 'One blocking persistent producer, one consumer', load: durable1, ...persistent },
      'durable-16': { description: '16 blocking persistent producers, one consumer', load: durable16, ...persistent },
      'tx-100': { description: 'Persistent; both sides commit every 100', load: flow(transacted), ...persistent },
      nondurable: { description: 'Non-persistent, one to one', load: flow(), rateTarget: 1.2 },
      'fanout-10': {
        description: 'Non-persistent topic; deliveries to 10 subscribers',
        load: flow({ topic: true, consumers: 10 }),
        rateTarget: 1.2,
      },
      rtt: { description: 'Non-persistent request and reply', load: roundTrip, rateTarget: 1.2, suitsRelay: true },
      start: { description: 'Start to first session on an empty store, then idle', load: { workload: 'start' } },
    }),
    ...group('latency', { whenFull: 'BLOCK', suitsRelay: true }, {
      'latency-durable': { description: 'Persistent, 500 a second', load: flow({ persistent: true, perSecond: 500 }) },
      'latency-nondurable': { description: 'Non-persistent, 5,000 a second', load: flow({ perSecond: 5000 }) },
    }),
    ...group('shapes', { whenFull: 'BLOCK', rateTarget: 1 }, {
      'body-100b': { description: 'Non-persistent 100-byte bodies', load: flow({ bodyBytes: 100 }) },
      'body-100k': { description: 'Non-persistent 100 KiB bodies', load: flow({ bodyBytes: 100 * 1024 }) },
      'body-100k-level': {
        description: 'body-100k, with the producer at most 30 messages ahead of the consumer',
        load: flow({ bodyBytes: 100 * 1024, inFlight: 30 }),
      },
      'selectors-100': {
        description: 'One queue, a selector on each of 100 consumers',
        load: flow({ consumers: 100, selectors: true }),
      },
      paged: {
        description: '300,000 persistent messages into pages and out',
        load: { workload: 'backlog', messages: scaled(300_000), warmUpMessages: scaled(200_000) },
        whenFull: 'PAGE',
      },
      large: {
        description: 'A 512 MiB message in and out, counted in MiB',
        load: { workload: 'largeMessage', mebibytes: scaled(512), warmUpMessages: scaled(30) },
      },
    }),
    ...group('slow-disk', { whenFull: 'BLOCK', syncDelayMs: 10 }, {
      'slow-durable-1': { description: 'durable-1 with 10 ms syncs', load: durable1 },
      'slow-durable-16': { description: 'durable-16 with 10 ms syncs', load: durable16 },
      'slow-rtt': {
        description: 'rtt beside a persistent producer, with 10 ms syncs',
        load: { ...roundTrip, besideDurableSends: true },
      },
    }),
    ...group('habits', { whenFull: 'BLOCK', rateTarget: 1 }, {
      'xa-8': {
        description: '8 producers and 8 consumers; each send and each receipt is an XA branch of two phases',
        load: { workload: 'habits', each: 'branch', pairs: 8 },
      },
      'connection-each': {
        description: 'A new connection for each persistent send, as with a JmsTemplate that has no pool',
        load: { workload: 'habits', each: 'connection' },
      },
      'consumer-each': {
        description: 'A new session and consumer for each persistent message received',
        load: { workload: 'habits', each: 'consumer' },
      },
      'reply-queue-each': {
        description: 'Request and reply, with a new temporary queue for each',
        load: { workload: 'habits', each: 'replyQueue' },
      },
    }),
    ...group('cluster', { whenFull: 'BLOCK', rateTarget: 1 }, {
      'forwarded-durable-16': {
        description: 'durable-16, with the consumer on the other node of a cluster',
        load: flow({ persistent: true, producers: 16, inFlight }),
      },
      'forwarded-tx-100': { description: 'tx-100 in the same way', load: flow({ ...transacted, inFlight }) },
      'forwarded-nondurable': { description: 'nondurable in the same way', load: flow({ inFlight }) },
      'forwarded-rtt': { description: 'rtt, with the reply coming from the other node', load: roundTrip },
    }),
    ...group('stomp', { whenFull: 'BLOCK', rateTarget: 1 }, {
      'stomp-durable-16': {
        description: '16 STOMP producers that wait for each receipt, and a consumer that acknowledges each message',
        load: { workload: 'stompFlow', persistent: true, producers: 16, inFlight },
      },
      'stomp-nondurable': { description: 'Non-persistent STOMP, one to one', load: { workload: 'stompFlow', inFlight } },
    }),
    ...group('scale', {}, {
      'queues-10': { description: '10 queues, each with a consumer', load: manyQueues(10) },
      'queues-10000': {
        description: '10,000 queues, each with a consumer',
        load: manyQueues(scaled(10_000)),
        baseline: 'queues-10',
      },
      'consumers-1': { description: 'One consumer, 100-byte bodies', load: flow(small) },
      'consumers-1000': {
        description: '1,000 consumers on one queue, over 10 connections',
        load: flow({ ...small, consumers: scaled(1000), connections: 10 }),
        baseline: 'consumers-1',
      },
      'consumers-1000-shared': {
        description: '1,000 consumers on one queue, over one connection',
        load: flow({ ...small, consumers: scaled(1000), connections: 1 }),
        baseline: 'consumers-1',
      },
      'scheduled-1m': {
        description: 'Traffic past a million scheduled messages',
        load: flow({ ...small, scheduled: million }),
        baseline: 'consumers-1',
      },
      'depth-1m': {
        description: 'Traffic through a queue a million deep',
        load: flow({ ...small, depth: million }),
        baseline: 'consumers-1',
      },
      'selected-10': { description: 'One queue, a selector on each of 10 consumers', load: chosen(10, { selectors: true }) },
      'selected-1000': {
        description: 'The same with 1,000, over 10 connections',
        load: chosen(scaled(1000), { selectors: true }),
        baseline: 'selected-10',
      },
      'grouped-10': { description: 'One queue, 10 consumers and 10 message groups', load: chosen(10, { groups: true }) },
      'grouped-1000': {
        description: 'The same with 1,000 of each, over 10 connections',
        load: chosen(scaled(1000), { groups: true }),
        baseline: 'grouped-10',
      },
      'subscribed-10': {
        description: 'A topic, a selector on each of 10 subscribers; one of them wants each message',
        load: chosen(10, { selectors: true, topic: true }),
      },
      'subscribed-1000': {
        description: 'The same with 1,000, over 10 connections',
        load: chosen(scaled(1000), { selectors: true, topic: true }),
        baseline: 'subscribed-10',
      },
      'paged-50k': {
        description: 'Traffic through a queue 50,000 deep, which pages at 10 MiB',
        load: flow({ ...small, depth: scaled(50_000) }),
        whenFull: 'PAGE',
      },
      'paged-1m': {
        description: 'The same, a million deep',
        load: flow({ ...small, depth: million }),
        whenFull: 'PAGE',
        baseline: 'paged-50k',
      },
      expiry: {
        description: 'Traffic while a million messages expire, with a scan each second',
        load: flow({ ...small, expiring: million }),
        expiryScanPeriodMs: 1000,
      },
      'tx-40k': {
        description: '40,000 messages sent in one transaction, which the memory holds, and received in another',
        load: { workload: 'backlog', messages: scaled(40_000), warmUpMessages: scaled(200_000), oneTransaction: true },
      },
      'tx-40k-paged': {
        description: 'The same, to an address that pages at 10 MiB',
        load: { workload: 'backlog', messages: scaled(40_000), warmUpMessages: scaled(200_000), oneTransaction: true },
        whenFull: 'PAGE',
      },
      compaction: {
        description: 'tx-100 while 20,000 old messages stay in the journal',
        load: flow({ ...transacted, inFlight, pinned: scaled(20_000) }),
      },
    }),
    ...group('memory', { memoryLimitMiB: 256 }, {
      stream: { description: 'Non-persistent, one to one', load: flow(), whenFull: 'BLOCK' },
      'backlog-500k': { description: '500,000 messages in, kill -9, out', load: backlog(scaled(500_000)) },
      'backlog-5m': {
        description: '5 million messages in, kill -9, out',
        load: backlog(5 * million),
        baseline: 'backlog-500k',
      },
      'message-2g': {
        description: 'A 2 GiB message in and out, counted in MiB',
        load: { workload: 'largeMessage', mebibytes: scaled(2048) },
      },
      'many-queues': { description: '10,000 queues, each with a consumer', load: manyQueues(scaled(10_000)) },
      'many-connections': {
        description: '5,000 connections, each with a consumer',
        load: flow({ consumers: scaled(5000), inFlight }),
      },
      'confirming-producers': {
        description: 'durable-16 with a confirmation window of 1 MiB',
        load: flow({ persistent: true, producers: 16, confirmationWindowBytes }),
        whenFull: 'BLOCK',
      },
      'confirming-consumers': {
        description: '500 connections, each with a consumer and a confirmation window of 1 MiB',
        load: flow({ consumers: scaled(500), inFlight, confirmationWindowBytes }),
      },
      'slow-consumers': {
        description: '400 consumers each prefetch 1 MiB of a backlog of 500,000, rest, and then drain it',
        load: { workload: 'slowConsumers', messages: scaled(500_000), consumers: scaled(400) },
      },
      'stalled-subscriber': {
        description: 'A million messages to a topic while one of two subscribers does not read its socket',
        load: { workload: 'stalledSubscriber', messages: million },
      },
      'tx-1m': {
        description: 'A million messages sent in one transaction, received in one that rolls back, and in one more',
        load: { workload: 'backlog', messages: million, oneTransaction: true, rollBack: true },
      },
    }),
  ];
}
