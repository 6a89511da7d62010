/** HornetQ's error numbers. Clients turn them into the exceptions that applications catch. */
export const ErrorCode = {
  internal: 0,
  unsupportedPacket: 1,
  unblocked: 5,
  ioError: 6,
  queueDoesNotExist: 100,
  queueExists: 101,
  objectClosed: 102,
  invalidFilter: 103,
  illegalState: 104,
  security: 105,
  addressDoesNotExist: 106,
  incompatibleVersion: 108,
  sessionExists: 109,
  largeMessageBody: 110,
  transactionRolledBack: 111,
  sessionCreationRejected: 112,
  duplicateIdRejected: 113,
  duplicateMetadata: 114,
  invalidSharedQueue: 118,
  addressFull: 210,
  clusterSecurity: 212,
} as const;
export type ErrorCode = (typeof ErrorCode)[keyof typeof ErrorCode];

/** A request that the broker refuses. The client is told, and its session goes on. */
export class BrokerError extends Error {
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}

/** A message is refused that breaks no rule of the user's, because it could never be stored whole. */
export class NoRoomError extends BrokerError {
  constructor(message: string) {
    super(ErrorCode.addressFull, message);
  }
}

/** The codes of `javax.transaction.xa.XAException`. */
export const XaCode = {
  retry: 4,
  heuristicRollback: 6,
  heuristicCommit: 7,
  rolledBack: 100,
  resourceError: -3,
  unknownBranch: -4,
  protocol: -6,
  duplicateBranch: -8,
} as const;
export type XaCode = (typeof XaCode)[keyof typeof XaCode];

export class XaError extends Error {
  readonly code: XaCode;

  constructor(code: XaCode, message: string) {
    super(message);
    this.code = code;
  }
}

/** Bytes that do not follow their format. */
export class MalformedDataError extends Error {}

/** A fault that whoever runs the command can mend. It is printed as one message, with no stack trace. */
export class UsageError extends Error {}

export function describeError(error: unknown): string {
  try {
    return error instanceof Error ? error.message : String(error);
  } catch {
    // A plug-in may throw anything.
    return 'a value that has no text';
  }
}

function reportUsageError(error: unknown): void {
  if (!(error instanceof UsageError)) throw error;
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
}

/** Node's own status for a top-level `await` that never ends, which the bundles cannot have. */
const UNFINISHED_STATUS = 13;

function reportUnfinished(): void {
  console.error('error: the command stopped before its work was done');
  process.exitCode = UNFINISHED_STATUS;
}

/** How every executable ends when its command fails, or is left with nothing that could finish it. */
export function reportOutcome(command: Promise<unknown>): void {
  process.once('beforeExit', reportUnfinished);
  void command.catch(reportUsageError).finally(() => process.off('beforeExit', reportUnfinished));
}
