import { isUtf8 } from 'node:buffer';
import { buffer } from 'node:stream/consumers';

const [LINE_FEED, CARRIAGE_RETURN] = [0x0a, 0x0d];
let warned = false;

function decode(bytes: Buffer): string {
  if (!warned && !isUtf8(bytes)) {
    warned = true;
    console.error('warning: standard input is not UTF-8, so some bytes become U+FFFD. --file sends bytes as they are');
  }
  return bytes.toString();
}

/** All of it, less a byte order mark. */
export async function readInput(): Promise<string> {
  return decode(await buffer(process.stdin)).replace(/^\uFEFF/, '');
}

/** Not through readline, which also ends a line at a lone CR, and at U+2028 and U+2029, which JSON may hold. */
export async function* readInputLines(): AsyncGenerator<string> {
  let parts: Buffer[] = [];
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    let start = 0;
    for (let end = chunk.indexOf(LINE_FEED); end >= 0; end = chunk.indexOf(LINE_FEED, start)) {
      yield lineOf([...parts, chunk.subarray(start, end)]);
      parts = [];
      start = end + 1;
    }
    if (start < chunk.length) parts.push(chunk.subarray(start));
  }
  if (parts.length > 0) yield lineOf(parts);
}

function lineOf(parts: Buffer[]): string {
  const bytes = Buffer.concat(parts);
  return decode(bytes.at(-1) === CARRIAGE_RETURN ? bytes.subarray(0, -1) : bytes);
}
