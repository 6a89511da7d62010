import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { TextDecoder } from 'node:util';
import { UsageError } from '../../errors.ts';

const CHUNK_BYTES = 256 * 1024;

function encodingOf(head: Buffer): string {
  const start = head.toString('hex', 0, 4);
  if (/^(fffe0000|0000feff|(?!00)..000000|000000)/.test(start)) return 'UTF-32';
  if (/^(fffe|(?!00)..00)/.test(start)) return 'utf-16le';
  if (/^(feff|00)/.test(start)) return 'utf-16be';
  const declared = /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)/.exec(head.toString('latin1', 0, 200))?.[1];
  // An editor that saves as UTF-8 leaves the declaration as it was.
  const looksLikeUtf8 = head.some((byte) => byte > 0x7f) && isUtf8(head);
  return declared === undefined || /^utf/i.test(declared) || looksLikeUtf8 ? 'utf-8' : declared;
}

/** An XML file's text in pieces, in the encoding that its first bytes or its declaration name. */
export async function* streamXmlText(path: string): AsyncGenerator<string> {
  let encoding: string | undefined;
  let decoder: TextDecoder | undefined;
  const decode = (bytes?: Buffer): string => {
    try {
      return (decoder ??= new TextDecoder(encoding, { fatal: true })).decode(bytes, { stream: bytes !== undefined });
    } catch {
      throw new UsageError(`${path} cannot be read as ${encoding}. Save it as UTF-8.`);
    }
  };
  for await (const bytes of createReadStream(path, { highWaterMark: CHUNK_BYTES }) as AsyncIterable<Buffer>) {
    encoding ??= encodingOf(bytes);
    yield decode(bytes);
  }
  if (decoder) yield decode();
}
