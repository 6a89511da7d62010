// Faults in configuration are the broker's usage errors, so both executables print the same class.
// oxlint-disable-next-line no-restricted-imports -- it has no imports of its own
export { describeError, UsageError } from '../broker/errors.ts';
