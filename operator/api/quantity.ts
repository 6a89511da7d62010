const multipliers: Record<string, number> = {
  ...Object.fromEntries(['n', 'u', 'm', '', 'k', 'M', 'G', 'T', 'P', 'E'].map((s, i) => [s, 10 ** (3 * i - 9)])),
  ...Object.fromEntries(['Ki', 'Mi', 'Gi', 'Ti', 'Pi', 'Ei'].map((s, i) => [s, 1024 ** (i + 1)])),
};

export const quantityPattern = /^([0-9]+(?:\.[0-9]+)?)([numkMGTPE]|[KMGTPE]i)?$/;

/** The amount in a Kubernetes quantity such as 2Gi or 500m; NaN for anything else. */
export function amountOf(quantity: unknown): number {
  if (typeof quantity === 'number') return quantity;
  const [, digits, suffix = ''] = (typeof quantity === 'string' && quantityPattern.exec(quantity)) || [];
  // Rounding makes 0.3 and 300m equal.
  return Number((Number(digits) * (multipliers[suffix] ?? NaN)).toPrecision(15));
}
