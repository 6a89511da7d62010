import { expect } from 'vitest';
import { prepareNodes } from './linked-brokers.ts';
import type { ServerProcess } from './server-process.ts';

/** Resolves once each of them has a link to all the others. */
export async function whenLinked(nodes: readonly ServerProcess[]) {
  for (const { ports } of nodes) {
    const metrics = async () => (await fetch(`http://127.0.0.1:${ports.http}/metrics`)).text();
    await expect.poll(metrics).toMatch(new RegExp(`^hornetq_cluster_connected_nodes\\S* ${nodes.length - 1}$`, 'm'));
  }
}

/** Two linked nodes, as the operator runs them. */
export async function startReplicas() {
  const nodes = await prepareNodes(['-Dhornetq.cluster.single-address=true']);
  const dispose = async () => {
    for (const node of nodes) await node.dispose();
  };
  try {
    await Promise.all(nodes.map((node) => node.start()));
    await whenLinked(nodes);
  } catch (error) {
    await dispose();
    throw error;
  }
  return { nodes, [Symbol.asyncDispose]: dispose };
}
