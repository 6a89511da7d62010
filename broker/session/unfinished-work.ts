export type Room = 'memory' | 'paging' | 'largeMessages';

/** What a producer has sent, and no consumer can free. */
export interface UnfinishedWork {
  bytesIn(room: Room): number;
  /** Frees it all. The producer hears the reason when it comes to finish. */
  giveUp(reason: Error): void;
}
