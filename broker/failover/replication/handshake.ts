import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import type { CopyState } from './copy-state.ts';
import type { Link } from './link.ts';

const PROTOCOL_VERSION = 1;

export interface Introduction {
  name: string;
  /** A `busy` broker is live and cannot take a backup now. */
  role: 'live' | 'busy' | 'standby';
  copy: CopyState;
}

export class PeerRefusedError extends Error {}

type Greeting = { version: number; nonce: string };
type Proof = { proof: string };

/**
 * Each end proves that it knows the password, without sending it. The one that dialled goes first, so a stranger who
 * connects learns nothing to guess at.
 */
export async function authenticate(
  link: Link<Partial<Greeting & Proof>, Greeting | Proof>,
  password: string,
  dialled: boolean,
): Promise<void> {
  const nonce = randomBytes(16).toString('hex');
  link.send({ version: PROTOCOL_VERSION, nonce });
  const greeting = await link.next();
  if (greeting.version !== PROTOCOL_VERSION) throw new PeerRefusedError('it speaks another version of the protocol');
  const nonces = dialled ? [nonce, greeting.nonce] : [greeting.nonce, nonce];
  const proofBy = (dialler: boolean): Buffer =>
    createHmac('sha256', password)
      .update(JSON.stringify([dialler, nonces]))
      .digest();
  const own = { proof: proofBy(dialled).toString('hex') };

  if (dialled) link.send(own);
  const given = Buffer.from(String((await link.next()).proof), 'hex');
  const expected = proofBy(!dialled);
  if (given.length !== expected.length || !timingSafeEqual(given, expected)) {
    if (!dialled) link.send({ proof: '' });
    throw new PeerRefusedError('its cluster password is not the same');
  }
  if (!dialled) link.send(own);
  link.trusted = true;
}

export function checkSameStore(own: CopyState, other: CopyState): void {
  if (own.storeId === null || other.storeId === null || own.storeId === other.storeId) return;
  throw new PeerRefusedError(`it holds store ${other.storeId}, and this broker holds store ${own.storeId}`);
}

/**
 * With a blank Lease, as for a new pair or a resource that was applied again, the two compare what they hold. Both
 * reach the same answer. A partial copy never wins, and nothing wins over one but a copy of the same store.
 */
export function holdsBetterCopy(own: Introduction, other: Introduction): boolean {
  if (own.copy.kind === 'partial') return false;
  if (own.copy.storeId === null && other.copy.storeId !== null) return false;
  const rank = ({ copy }: Introduction): number[] => [
    Number(copy.storeId !== null && copy.kind !== 'partial'),
    copy.epoch,
    Number(copy.kind === 'own'),
  ];
  const theirs = rank(other);
  const difference = rank(own)
    .map((value, index) => value - (theirs[index] as number))
    .find((each) => each !== 0);
  return difference === undefined ? own.name < other.name : difference > 0;
}
