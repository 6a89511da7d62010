import { createHash } from 'node:crypto';
import { homedir } from 'node:os';
import { join } from 'node:path';

/** Outside the checkout, so that every clone shares the tools and sees the same cluster. */
const cacheDirectory = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'hornetq-operator');

/** Clusters with different names run side by side. */
export const clusterName = process.env.HORNETQ_CLUSTER ?? 'hornetq';
if (!/^[a-z][a-z0-9-]{0,19}$/.test(clusterName)) {
  throw new Error(`HORNETQ_CLUSTER must be up to 20 lower-case letters, digits and dashes, not "${clusterName}"`);
}

export const toolsDirectory = join(cacheDirectory, 'tools');
export const binDirectory = join(toolsDirectory, 'bin');
export const stateDirectory = join(cacheDirectory, 'clusters', clusterName);
export const kubeconfigPath = join(stateDirectory, 'kubeconfig');

export function inState(...parts: string[]): string {
  return join(stateDirectory, ...parts);
}

/** What kubectl and Helm need to find each other and the cluster. */
export const toolEnvironment = {
  PATH: `${binDirectory}:${process.env.PATH}:/usr/sbin:/sbin`,
  KUBECONFIG: kubeconfigPath,
};

export function fingerprint(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 12);
}
