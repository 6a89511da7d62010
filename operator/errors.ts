// Faults in configuration are the broker's usage errors, so both executables print the same class.
export { describeError, reportOutcome, UsageError } from '../broker/errors.ts';
