import { addressOf, type Link } from '../link/dial.ts';
import type { ClusterConnection } from '../mesh/cluster-connection.ts';
import type { Member } from '../mesh/peer-messages.ts';

export interface LinkedNode {
  nodeId: string;
  link: Link;
  via: ClusterConnection;
}

/** The other nodes that may hold a branch. One that was drained or forgotten is not among them. */
export interface Census {
  linked: LinkedNode[];
  /** Names a node that has no link. */
  obstacle: string | null;
}

export function takeCensus(connections: readonly ClusterConnection[]): Census {
  const linked = new Map<string, LinkedNode>();
  const known: Member[] = [];
  for (const via of connections) {
    const { nodes, config, hello } = via;
    for (const node of nodes) {
      if (node.link) linked.set(node.nodeId, { nodeId: node.nodeId, link: node.link, via });
      known.push(node);
      // A node that has just joined hears of others before it reaches them.
      if (node.connected && !config.allowDirectConnectionsOnly) {
        known.push(...node.members.filter(({ nodeId }) => nodeId !== hello.nodeId));
      }
    }
  }
  const absent = known.find(({ nodeId }) => !linked.has(nodeId));
  const obstacle = absent ? `the node at ${addressOf(absent.connector)} (${absent.nodeId}) is unreachable` : null;
  return { linked: [...linked.values()], obstacle };
}
