import { createHash, createHmac } from 'node:crypto';

/** A short fingerprint that does not depend on the order of keys. With a secret key, it gives no password away. */
export function digestOf(value: unknown, secretKey?: string): string {
  const hash = secretKey === undefined ? createHash('sha256') : createHmac('sha256', secretKey);
  return hash.update(sortedJson(value)).digest('hex').slice(0, 12);
}

export function sortedJson(value: unknown): string {
  return JSON.stringify(value ?? null, sortKeys);
}

function sortKeys(_key: string, value: unknown): unknown {
  if (!isRecord(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
