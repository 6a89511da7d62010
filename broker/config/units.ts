import type { Unit } from './option.ts';

/** These patterns are valid in both JavaScript and RE2. */
export const QUANTITY_PATTERN = '^(-1|[0-9]+|[0-9]+([.][0-9]+)?(Ki|Mi|Gi|Ti|k|M|G|T))$';
export const DURATION_PATTERN = '^(-1|[0-9]+|([0-9]+([.][0-9]+)?(ns|us|ms|s|m|h|d))+)$';

const BYTES = { Ti: 2 ** 40, Gi: 2 ** 30, Mi: 2 ** 20, Ki: 2 ** 10, T: 1e12, G: 1e9, M: 1e6, k: 1e3 };
const NANOSECONDS = { d: 864e11, h: 36e11, m: 6e10, s: 1e9, ms: 1e6, us: 1e3, ns: 1 };

/** The value in the option's own unit, which may be a fraction; undefined when the text has the wrong form. */
export function parseAmount(amount: number | string, unit: Unit): number | undefined {
  if (typeof amount === 'number') return amount;
  if (!new RegExp(unit === 'bytes' ? QUANTITY_PATTERN : DURATION_PATTERN).test(amount)) return undefined;
  if (/^-?\d+$/.test(amount)) return Number(amount);
  const scales: Record<string, number> = unit === 'bytes' ? BYTES : NANOSECONDS;
  let total = 0;
  for (const [, count, suffix = ''] of amount.matchAll(/([\d.]+)([a-z]+)/gi)) {
    total += Number(count) * (scales[suffix] ?? 0);
  }
  // As in Kubernetes, a quantity such as 0.1Mi is rounded up to whole bytes.
  return unit === 'bytes' ? Math.ceil(Number(total.toFixed(3))) : Math.round(total) / NANOSECONDS[unit];
}

/** The short exact way to write a value: `10Mi`, `5s`, or the number itself. */
export function formatAmount(value: number, unit: Unit): number | string {
  const base = unit === 'bytes' ? value : value * NANOSECONDS[unit];
  if (value <= 0 || !Number.isSafeInteger(base)) return value;
  const scales = Object.entries(unit === 'bytes' ? BYTES : NANOSECONDS);
  const fit = scales.find(([suffix, scale]) => base % scale === 0 && (unit !== 'bytes' || suffix.endsWith('i')));
  return fit ? `${base / fit[1]}${fit[0]}` : value;
}
