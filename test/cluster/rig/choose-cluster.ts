import { existsSync } from 'node:fs';
import type { Cluster } from './cluster.ts';
import { kindCluster } from './kind.ts';
import { nativeCluster } from './native/cluster.ts';
import { nodeRecordPath } from './native/node-process.ts';
import { succeeds } from './shell.ts';

/** The flavour that was asked for or is already there; otherwise kind where Docker runs, else native. */
export async function chooseCluster(): Promise<Cluster> {
  const wanted = process.env.HORNETQ_CLUSTER_FLAVOUR;
  if (wanted) {
    const cluster = [kindCluster, nativeCluster].find(({ flavour }) => flavour === wanted);
    if (!cluster) throw new Error(`HORNETQ_CLUSTER_FLAVOUR must be kind or native, not "${wanted}"`);
    return cluster;
  }
  if (existsSync(nodeRecordPath)) return nativeCluster;
  return (await succeeds(['docker', 'info'])) ? kindCluster : nativeCluster;
}
