import { bytes, flag, int, integer, text } from '../option.ts';

export const storageOptions = {
  persistenceEnabled: flag('Keep durable messages and queues on disk.', { default: true }),
  bindingsDirectory: text("Directory that carries the store's identity. Queues are defined in the journal.", {
    default: 'data/bindings',
  }),
  createBindingsDir: flag('Create the bindings directory when it is missing.', { default: true }),
  journalDirectory: text('Directory for the message journal.', { default: 'data/journal' }),
  createJournalDir: flag('Create the journal directory when it is missing.', { default: true }),
  pagingDirectory: text('Directory for messages that do not fit in memory.', { default: 'data/paging' }),
  largeMessagesDirectory: text('Directory for the bodies of large messages.', { default: 'data/largemessages' }),
  pageMaxConcurrentIo: integer('Page files that may be read at once. -1 sets no limit.', {
    ...int.positiveOrOff,
    default: 5,
  }),
  journalType: text('Chooses the defaults of journalBufferTimeout and journalMaxIo. Both types write the same files.', {
    values: ['ASYNCIO', 'NIO'],
    default: 'ASYNCIO',
    referenceDefault: 'NIO',
  }),
  journalBufferTimeout: integer(
    'Longest time for which a busy broker puts off a sync, rounded up to milliseconds. It never adds a delay.',
    {
      ...int.positive,
      unit: 'ns',
      derive: ({ journalType }) => (journalType === 'NIO' ? 3_333_333 : 500_000),
      defaultText: '500000 with ASYNCIO, 3333333 with NIO',
      referenceDefault: '20000',
    },
  ),
  journalBufferSize: bytes('Size of the buffer in which journal writes gather.', {
    ...int.positive,
    default: 501_760,
    referenceDefault: '131072',
  }),
  journalSyncTransactional: flag('Confirm a commit, prepare or rollback only once it is on disk.', { default: true }),
  journalSyncNonTransactional: flag(
    'Confirm a send or acknowledgement outside a transaction only once it is on disk.',
    {
      default: true,
    },
  ),
  journalFileSize: bytes('Size of each journal file.', {
    ...int.positive,
    default: 10_485_760,
    referenceDefault: '131072',
  }),
  journalMinFiles: integer('Journal files to create in advance.', { ...int.positive, default: 2 }),
  journalCompactPercentage: integer('Compact the journal when less than this percentage of it is live.', {
    ...int.percentage,
    default: 30,
  }),
  journalCompactMinFiles: integer(
    'Compact the journal only when it has this many files. With 0, only when under 2% is live or the volume is nearly full.',
    {
      ...int.fromZero,
      default: 10,
    },
  ),
  journalMaxIo: integer('Files that one commit syncs at once.', {
    ...int.positive,
    derive: ({ journalType }) => (journalType === 'NIO' ? 1 : 500),
    defaultText: '500 with ASYNCIO, 1 with NIO',
    referenceDefault: '500',
  }),
  logJournalWriteRate: flag('Log the rate at which the journal is written.', { default: false }),
  perfBlastPages: integer('Pages of filler to write to the journal at start, to measure it. -1 writes none.', {
    ...int.positiveOrOff,
    default: -1,
  }),
  runSyncSpeedTest: flag('Measure and log at start how fast the disk syncs.', { default: false }),
};
