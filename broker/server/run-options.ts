import type { Advertised } from '../protocol/advertised.ts';
import type { QueueRemoval } from './destinations.ts';

export interface Endpoint {
  host: string;
  port: number;
}

export type FailoverOptions =
  | { mode: 'shared-store' }
  | { mode: 'replicated'; listen: Endpoint; peers: Endpoint[]; lease: string; serviceAccount: string };

/** What the command line says. Paths are absolute. */
export interface RunOptions {
  configDirectory: string;
  dataDirectory: string;
  secretsDirectory: string;
  /** From `-Dname=value`. */
  properties: Readonly<Record<string, string>>;
  http: Endpoint | null;
  /** Where the other pods serve HTTP. */
  httpPeers: Endpoint[];
  jndi: Endpoint | null;
  jndiRmiPort: number | null;
  jndiAdvertise: Advertised | null;
  pluginDirectories: string[];
  failover: FailoverOptions | null;
  queueRemoval: QueueRemoval;
  memoryBudgetBytes: number;
}
