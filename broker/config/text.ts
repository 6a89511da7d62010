import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { describeError } from '../errors.ts';
import { ConfigurationError } from './errors.ts';

const READ_FAULTS: Record<string, string> = {
  ENOENT: 'there is no such file.',
  ENOTDIR: 'there is no such file: part of the path is not a directory.',
  EISDIR: 'this is a directory, and a file was expected.',
  EACCES: 'the file may not be read by this user.',
};

export function readFileBytes(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (error) {
    const fault = READ_FAULTS[(error as NodeJS.ErrnoException).code ?? ''];
    throw new ConfigurationError({ file }, fault ?? describeError(error));
  }
}

export function readTextFile(file: string): string {
  return decodeText(readFileBytes(file), file);
}

/** Text as an editor saved it, in any Unicode encoding or a legacy one. Lines end in `\n` afterwards. */
export function decodeText(bytes: Buffer, file: string): string {
  return decode(bytes, file)
    .replace(/^\uFEFF+/, '')
    .replace(/\r+\n|\r/g, '\n');
}

function decode(bytes: Buffer, file: string): string {
  const start = bytes.subarray(0, 4).toString('hex');
  if (/^(fffe0000|(?!00)..000000)/.test(start)) return decodeUtf32(bytes, 'readUInt32LE');
  if (/^(0000feff|000000(?!00))/.test(start)) return decodeUtf32(bytes, 'readUInt32BE');
  if (/^(fffe|(?!00)..00)/.test(start)) return new TextDecoder('utf-16le').decode(bytes);
  if (/^(feff|00(?!00))/.test(start)) return new TextDecoder('utf-16be').decode(bytes);
  // Editors re-save as UTF-8 and leave the declaration, and legacy text is almost never valid UTF-8 by chance.
  if (isUtf8(bytes)) return bytes.toString('utf8');
  const declared = /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)/.exec(bytes.toString('latin1', 0, 200))?.[1];
  const encoding = declared === undefined || /^utf/i.test(declared) ? 'windows-1252' : declared;
  try {
    const decoder = new TextDecoder(encoding, { fatal: true });
    // Streaming avoids a shortcut in some Node versions that reads windows-1252 as Latin-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    throw new ConfigurationError({ file, line: 1 }, `the file cannot be read as ${encoding}. Save it as UTF-8.`);
  }
}

function decodeUtf32(bytes: Buffer, read: 'readUInt32LE' | 'readUInt32BE'): string {
  let text = '';
  for (let offset = 0; offset + 4 <= bytes.length; offset += 4) {
    const code = bytes[read](offset);
    text += String.fromCodePoint(code > 0x10ffff ? 0xfffd : code);
  }
  return text;
}
