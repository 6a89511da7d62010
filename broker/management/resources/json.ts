/** Like JSON.stringify, but a bigint keeps all its digits, as Java's longs must. */
export function toJson(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  if (Array.isArray(value)) return `[${value.map(toJson).join()}]`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value) ?? 'null';
  const members = Object.entries(value).filter(([, member]) => member !== undefined);
  return `{${members.map(([name, member]) => `${JSON.stringify(name)}:${toJson(member)}`).join()}}`;
}

/** The same text in pieces: objects are taken apart down to this depth. */
export function* jsonChunks(value: unknown, depth: number): Generator<string> {
  if (depth === 0 || typeof value !== 'object' || value === null) return yield toJson(value);
  const isArray = Array.isArray(value);
  let separator = '';
  yield isArray ? '[' : '{';
  for (const [name, member] of Object.entries(value)) {
    if (member === undefined && !isArray) continue;
    yield separator + (isArray ? '' : `${JSON.stringify(name)}:`);
    yield* jsonChunks(member, depth - 1);
    separator = ',';
  }
  yield isArray ? ']' : '}';
}
