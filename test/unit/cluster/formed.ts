import { expect } from 'vitest';
import { startNodes, type ClusterSetup } from './nodes.ts';

/** Nodes that have all linked to each other. */
export async function formCluster(count: number, setup: ClusterSetup = {}) {
  const nodes = await startNodes(count, setup);
  await expect.poll(() => nodes.map((node) => node.linked())).toEqual(nodes.map(() => count - 1));
  return nodes;
}
