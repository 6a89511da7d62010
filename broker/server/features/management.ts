import type { Broker, Feature } from '../broker.ts';

export const unbuilt: string[] = [
  'configuration.messageCounterEnabled',
  'configuration.serverDumpInterval',
  'configuration.memoryMeasureInterval',
  'configuration.logJournalWriteRate',
  'configuration.runSyncSpeedTest',
];

export function startManagement(_broker: Broker): Promise<Feature> {
  return Promise.resolve({});
}
