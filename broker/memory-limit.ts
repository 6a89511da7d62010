import { totalmem } from 'node:os';

const MIB = 1024 * 1024;
/** Node, the code, buffers and connections. */
const BASELINE_BYTES = 144 * MIB;
/** A freed message stays in memory until it is collected, so messages get only this share of the rest. */
const MESSAGE_SHARE = 0.25;
const DUPLICATE_ID_SHARE = 0.5;
const MIN_BUDGET_BYTES = 8 * MIB;
/** Beyond this, holding more gains no speed and lengthens a restart. */
const MAX_BUDGET_BYTES = 256 * MIB;

/** A larger young generation halves the CPU time under load, and takes some 12 MiB more. */
const SMALLEST_ROOMY_LIMIT_BYTES = 192 * MIB;

/** The container's limit, or else the machine's memory. */
export function memoryLimitBytes(): number {
  return Math.min(process.constrainedMemory() || Infinity, totalmem());
}

/** The most that V8's young generation may take, both halves together. With no limit, V8 would go on to 128 MiB. */
export function youngGenerationBytesFor(limitBytes: number): number {
  return (limitBytes >= SMALLEST_ROOMY_LIMIT_BYTES ? 16 : 2) * MIB;
}

/**
 * About how far V8's old generation may grow from one full collection to the next, or 0 to leave that to V8. V8 allows
 * a small heap a few MiB and counts messages' bytes against them, so a busy broker would collect it many times a second.
 */
export function oldGenerationGrowthBytesFor(limitBytes: number): number {
  return limitBytes >= SMALLEST_ROOMY_LIMIT_BYTES ? 24 * MIB : 0;
}

/** How many bytes of messages stay in memory before every address pages. */
export function memoryBudgetFor(limitBytes: number): number {
  const budget = Math.floor((limitBytes - BASELINE_BYTES) * MESSAGE_SHARE);
  return Math.min(Math.max(budget, MIN_BUDGET_BYTES), MAX_BUDGET_BYTES);
}

/** How many bytes of duplicate IDs fit beside the budget. */
export function duplicateIdBytesFor(limitBytes: number): number {
  return Math.max((limitBytes - BASELINE_BYTES) * DUPLICATE_ID_SHARE, MIN_BUDGET_BYTES);
}

/** Beside the budget: how many bytes of what has been sent are kept for sessions that may reattach. */
export function resendBytesFor(budgetBytes: number): number {
  return Math.max(budgetBytes / 2, MIN_BUDGET_BYTES);
}
