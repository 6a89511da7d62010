// What the nodes of a cluster say to each other, as JSON inside a Core session. Each node dials every other. Over that
// link it forwards messages and makes requests, and is told the other's queues.
import type { AnnouncedConnector } from '../../protocol/core/wire/connector.ts';
import type { Run } from '../../store/runs.ts';

/** Nodes of two releases meet during a rollout, so fields may only be added. A node refuses any other version. */
export const PEER_PROTOCOL_VERSION = 1;

/** A draining node takes messages only as a last resort; a leaving one has handed over all of its queues. */
export type NodeState = 'serving' | 'draining' | 'leaving';

export interface Member {
  nodeId: string;
  connector: AnnouncedConnector;
}

export interface Hello extends Member {
  version: number;
  cluster: string;
  /** New with each start, which tells a node that dialled itself from a copy of its data directory. */
  instanceId: string;
  /** Older nodes do not send them. */
  runs?: readonly Run[];
  /** The DNS name that lists its whole cluster, if there is one. Older nodes do not say. */
  domain?: string | undefined;
}

export interface Welcome extends Hello {
  dialsBack: boolean;
  /** It dials no node that it merely hears of. Older nodes do not say. */
  directOnly?: boolean;
  decidesGroups: boolean;
}

export interface QueueIdentity {
  nodeId: string;
  name: string;
}

export interface QueueShape {
  name: string;
  address: string;
  filter: string | null;
  durable: boolean;
}

export interface QueueNews extends QueueIdentity, QueueShape {
  /** Links between the teller and the queue. */
  hops: number;
  consumerCount: number;
  /** Each distinct filter of its consumers; null stands for none. */
  consumerFilters: (string | null)[];
  /** Set while a bridge is among its consumers. Older nodes never set it. */
  bridged?: true;
  full: boolean;
  /** Set if it is full, but not with anything that its consumers could take. Older nodes never set it. */
  starved?: true;
  /** On a wildcard, and over the limit of a full DROP address that feeds it. It may have room for other addresses. */
  overflowing?: true;
  draining: boolean;
}

export interface News {
  sequence: number;
  state: NodeState;
  /** Whether `queues` replaces all that was told before. */
  complete: boolean;
  queues: QueueNews[];
  removed: QueueIdentity[];
  members: Member[];
}

export interface GroupDecision {
  nodeId: string;
  /** How long it may be relied on; -1 for ever. */
  keepMs: number;
}

/** For each request, its argument and its answer. */
export interface PeerRequests {
  hello: [Hello, Welcome];
  subscribe: [{ maxHops: number }, null];
  acknowledge: [{ sequence: number }, null];
  /** The caller holds no more messages for the leaving node, and will send none. */
  release: [null, null];
  /** A retained queue has left the caller's configuration. Older nodes do not say. */
  adoptQueues: [(QueueShape & { retained?: boolean })[], null];
  /** The caller's drain has ended, so the queues that were adopted from it get no more. Older nodes refuse this. */
  drained: [null, null];
  deleteQueue: [{ name: string }, null];
  decideGroup: [{ group: string; queue: string; proposal: string }, GroupDecision | null];
}

export type PeerRequest = {
  [Type in keyof PeerRequests]: { type: Type; argument: PeerRequests[Type][0] };
}[keyof PeerRequests];
