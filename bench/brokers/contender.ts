import type { ServerOptions, ServerProcess } from '../../test/support/server-process.ts';
import type { Scenario } from '../scenario.ts';

export const peerNames = ['hornetq', 'artemis'] as const;
/** The relay is no broker: it shows what the client and the kernel cost by themselves. */
export const brokerNames = ['ours', ...peerNames, 'relay'] as const;
export type BrokerName = (typeof brokerNames)[number];
export type JournalType = 'NIO' | 'ASYNCIO';

export const isPeer = (name: BrokerName): boolean => peerNames.some((peer) => peer === name);

export interface Launch {
  scenario: Scenario;
  /** For the peers. */
  journal: JournalType;
  /** For ours. */
  nodeOptions: string[];
  process: Pick<ServerOptions, 'data' | 'env' | 'wrapper' | 'properties'>;
}

export type StartBroker = (launch: Launch) => Promise<ServerProcess>;

/** What the peers are given beyond the common configuration. Their default timeouts cost them a factor of eight. */
export function peerTuning(journal: JournalType): string {
  return `<journal-type>${journal}</journal-type>
    <journal-buffer-timeout>20000</journal-buffer-timeout>
    <journal-min-files>10</journal-min-files>`;
}

/** The heap that a peer's own start script sets, or half of a memory limit. */
export function heapOption({ memoryLimitMiB }: Scenario, shippedMiB: number): string {
  return `-Xmx${memoryLimitMiB ? memoryLimitMiB / 2 : shippedMiB}m`;
}
