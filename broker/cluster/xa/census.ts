import { addressOf, type Link } from '../link/dial.ts';
import type { ClusterConnection } from '../mesh/cluster-connection.ts';
import type { Member } from '../mesh/peer-messages.ts';

/** The other nodes that may hold a branch. One that was drained or forgotten is not among them. */
export interface Census {
  /** One for each node that has a link. */
  links: Link[];
  /** Names a node that has none. */
  obstacle: string | null;
}

export function takeCensus(connections: readonly ClusterConnection[]): Census {
  const links = new Map<string, Link>();
  const known: Member[] = [];
  for (const { nodes, config, hello } of connections) {
    for (const node of nodes) {
      if (node.link) links.set(node.nodeId, node.link);
      known.push(node);
      // A node that has just joined hears of others before it reaches them.
      if (node.connected && !config.allowDirectConnectionsOnly) {
        known.push(...node.members.filter(({ nodeId }) => nodeId !== hello.nodeId));
      }
    }
  }
  const absent = known.find(({ nodeId }) => !links.has(nodeId));
  const obstacle = absent ? `the node at ${addressOf(absent.connector)} (${absent.nodeId}) is unreachable` : null;
  return { links: [...links.values()], obstacle };
}
