/** For bytes that are kept a while. Cut from one of Node's shared slabs, they would keep all of it in memory. */
export function ownCopy(bytes: Buffer): Buffer {
  const copy = Buffer.allocUnsafeSlow(bytes.length);
  copy.set(bytes);
  return copy;
}
