// The handshake with which WildFly 8 and 9 turn an HTTP connection into a Core one.
import { createHash, randomBytes } from 'node:crypto';
import type { Duplex } from 'node:stream';
import { BAD_REQUEST, formatHead, HttpError, readHead, type HttpHead } from './head.ts';

export const CORE_UPGRADE = 'hornetq-remoting';
const KEY_SUFFIX = 'CF70DEB8-70F9-4FBA-8B4F-DFC3E723B4CD';
const UPGRADE_HEADERS = { Upgrade: CORE_UPGRADE, Connection: 'Upgrade' };

const proofOf = (key: string): string => createHash('sha1').update(`${key}${KEY_SUFFIX}`).digest('base64');

export function acceptUpgrade(stream: Duplex, { headers }: HttpHead): void {
  const key = headers['sec-hornetqremoting-key'];
  if (!key) throw new HttpError(BAD_REQUEST, 'Sec-HornetQRemoting-Key is missing');
  const answer = { ...UPGRADE_HEADERS, 'Sec-HornetQRemoting-Accept': proofOf(key) };
  stream.write(formatHead('HTTP/1.1 101 Switching Protocols', answer));
}

export async function requestUpgrade(stream: Duplex, host: string, endpoint: string | undefined): Promise<void> {
  const key = randomBytes(16).toString('base64');
  const headers = { Host: host, ...UPGRADE_HEADERS, 'Sec-HornetQRemoting-Key': key, 'http-upgrade-endpoint': endpoint };
  stream.write(formatHead('GET / HTTP/1.1', headers));
  const answer = await readHead(stream);
  if (!/^HTTP\/1\.1 101\b/.test(answer.startLine) || answer.headers['sec-hornetqremoting-accept'] !== proofOf(key)) {
    throw new Error(`the server refused the HTTP upgrade with ${JSON.stringify(answer.startLine)}`);
  }
  // Like a new socket, it flows as soon as someone listens.
  stream.on('newListener', function flow(event) {
    if (event === 'data') stream.off('newListener', flow).resume();
  });
}
