/** Producers and consumers in a steady state. Unless told otherwise: one of each, with non-persistent 1 KiB bodies. */
interface Flow {
  workload: 'flow';
  producers?: number;
  consumers?: number;
  /** How many connections the consumers share. By default each has its own. */
  connections?: number;
  /** Messages and consumers are spread over this many queues. */
  queues?: number;
  topic?: boolean;
  persistent?: boolean;
  /** Both sides commit after this many messages. For one producer and one consumer. */
  batch?: number;
  /** Sends at this fixed rate, and records latency. */
  perSecond?: number;
  /** Each consumer selects its own share of the messages. */
  selectors?: boolean;
  /** Messages belong to as many groups as there are consumers. */
  groups?: boolean;
  /** Their selector values or groups come in no order. In turns, the first consumer asked would be the right one. */
  scattered?: boolean;
  /** The consumer stays this many messages behind. */
  depth?: number;
  /** The producer stays at most this many further ahead, for addresses that do not block. */
  inFlight?: number;
  /** Messages that wait in the queue for tomorrow. */
  scheduled?: number;
  /** Messages that expire in another queue meanwhile. */
  expiring?: number;
  /** Messages that stay in another queue, and so in the journal, until the end. */
  pinned?: number;
  /** With one, the broker keeps what it has sent to each session, so that the session can be reattached. */
  confirmationWindowBytes?: number;
}

/** The same over STOMP, to one consumer. A persistent message has a receipt, and an acknowledgement of its own. */
interface StompFlow extends Pick<Flow, 'producers' | 'persistent'> {
  workload: 'stompFlow';
  inFlight: number;
}

/** Pairs of a producer and a consumer on one queue, who make something anew for each message. */
interface Habits {
  workload: 'habits';
  /** An XA branch on both sides, the producer's connection, the consumer with its session, or a temporary queue. */
  each: 'branch' | 'connection' | 'consumer' | 'replyQueue';
  pairs?: number;
}

/** Persistent messages in with no consumer, then out with no producer. */
interface Backlog {
  workload: 'backlog';
  messages: number;
  warmUpMessages?: number;
  oneTransaction?: boolean;
  /** In between, all are received in one transaction that rolls back. */
  rollBack?: boolean;
  /** In between, the broker is killed and started again. */
  restart?: boolean;
}

/** What the Java client does. Each field becomes a system property. */
export type Workload = { bodyBytes?: number } & (
  | Flow
  | StompFlow
  | Habits
  | Backlog
  | { workload: 'roundTrip'; queues: 2; besideDurableSends?: boolean }
  | { workload: 'largeMessage'; mebibytes: number; warmUpMessages?: number }
  | { workload: 'stalledSubscriber'; messages: number }
  | { workload: 'slowConsumers'; messages: number; consumers: number }
  | { workload: 'start' }
);

export const groups = [
  'core',
  'latency',
  'shapes',
  'slow-disk',
  'habits',
  'cluster',
  'stomp',
  'scale',
  'memory',
] as const;
export type Group = (typeof groups)[number];

export interface Scenario {
  name: string;
  group: Group;
  description: string;
  load: Workload;
  /** What an address does at 10 MiB. Left out, there are no address settings at all. */
  whenFull?: 'BLOCK' | 'PAGE';
  expiryScanPeriodMs?: number;
  memoryLimitMiB?: number;
  /** Added to every sync that the broker makes. */
  syncDelayMs?: number;
  /** The scenario whose cost this one's should equal. */
  baseline?: string;
  /** The least rate to reach, as a multiple of the better peer's. */
  rateTarget?: number;
  /** Whether the relay can carry it: small messages to one or two queues, with consumers that keep up. */
  suitsRelay?: boolean;
  tls?: boolean;
}

/** The links of a cluster and the STOMP client are set up for plain sockets only. */
export const suitsTls = ({ group }: Scenario): boolean => group !== 'cluster' && group !== 'stomp';

/** Under another name, so that a report keeps the two apart. The relay has no TLS. */
export function overTls({ name, baseline, ...scenario }: Scenario): Scenario {
  return { ...scenario, name: `${name}-tls`, baseline: baseline && `${baseline}-tls`, suitsRelay: false, tls: true };
}

/** These groups ask how our broker holds up, so the peers join only when asked for. */
export function isAboutOursAlone({ group }: Scenario): boolean {
  return group === 'scale' || group === 'memory';
}

/** Whether the load goes on for as long as it is wanted. */
export function isSteady({ load }: Scenario): boolean {
  return ['flow', 'stompFlow', 'habits', 'roundTrip'].includes(load.workload);
}

export function usesJournal({ load }: Scenario): boolean {
  if (load.workload === 'flow' || load.workload === 'stompFlow') return load.persistent === true;
  if (load.workload === 'habits') return load.each !== 'replyQueue';
  return ['backlog', 'largeMessage', 'slowConsumers'].includes(load.workload);
}

export function queueCount({ load }: Scenario): number {
  return ('queues' in load ? load.queues : undefined) ?? 1;
}
