import type { IncomingMessage, ServerResponse } from 'node:http';
import { describeError } from '../errors.ts';
import { HttpError } from './reply.ts';

const MAX_JSON_BYTES = 4 * 1024 * 1024;
/** Answers and the log repeat parts of a request, and are written by recursion. */
const MAX_JSON_DEPTH = 64;

export function queryOf({ url = '' }: IncomingMessage): URLSearchParams {
  return new URLSearchParams(url.includes('?') ? url.slice(url.indexOf('?')) : '');
}

export function readBody(request: IncomingMessage, maxBytes: number = MAX_JSON_BYTES): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    let chunks: Buffer[] = [];
    let size = 0;
    request.on('error', reject).on('end', () => resolve(Buffer.concat(chunks)));
    // What comes past the limit is read and dropped, or the client would see a reset and not the reason.
    request.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size <= maxBytes) return void chunks.push(chunk);
      chunks = [];
      reject(new HttpError(413, `The body is over the limit of ${maxBytes} bytes`));
    });
  });
}

/** An empty body is an empty object. */
export async function readJson(request: IncomingMessage): Promise<unknown> {
  const body = await readBody(request);
  let value: unknown;
  try {
    value = body.length === 0 ? {} : JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(body));
  } catch (error) {
    throw new HttpError(400, `The body is not JSON: ${describeError(error)}`);
  }
  if (isDeeperThan(MAX_JSON_DEPTH, value)) {
    throw new HttpError(400, `The body is nested more than ${MAX_JSON_DEPTH} levels deep`);
  }
  return value;
}

function isDeeperThan(levels: number, value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((inner) => isDeeperThan(levels - 1, inner));
}

/** Aborts when the client goes away, so that nobody scans a queue for nothing. */
export function abandonment(response: ServerResponse): AbortSignal {
  const abort = new AbortController();
  response.once('close', () => abort.abort());
  return abort.signal;
}
