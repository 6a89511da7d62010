// The file that holds the body of one of HornetQ's large messages.
import { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createInflate } from 'node:zlib';
import type { Message } from '../../../message/message.ts';
import { isCompressed } from '../../../message/plain-body.ts';
import { PropertyName } from '../../../message/properties.ts';
import { errorCodeOf } from '../../disk/disk.ts';
import type { FileWindow } from '../../disk/file-window.ts';

const CHUNK_BYTES = 1024 * 1024;

/** Each chunk lasts until the next. */
export function* chunksOf(file: FileWindow): Generator<Buffer> {
  for (let offset = 0; offset < file.size; offset += CHUNK_BYTES) yield file.at(offset, CHUNK_BYTES);
}

function* copiesOf(chunks: Iterable<Buffer>): Generator<Buffer> {
  for (const chunk of chunks) yield Buffer.from(chunk);
}

async function inflatesShort(file: FileWindow): Promise<boolean> {
  const discard = new Writable({ write: (_chunk, _encoding, done) => done() });
  try {
    await pipeline(copiesOf(chunksOf(file)), createInflate(), discard);
    return false;
  } catch (error) {
    return errorCodeOf(error) === 'Z_BUF_ERROR';
  }
}

/** How the file falls short of the message's body, or null. */
export async function shortfallOf(file: FileWindow, message: Message): Promise<string | null> {
  const size = Number(message.textProperty(PropertyName.largeSize) ?? 0);
  if (!isCompressed(message)) return file.size < size ? `has ${file.size} of its ${size} bytes` : null;
  // The declared size is that of the inflated body.
  return file.size === 0 || (await inflatesShort(file))
    ? `ends within its compressed body, after ${file.size} bytes`
    : null;
}
