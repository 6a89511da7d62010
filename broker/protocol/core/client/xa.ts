import { XaError, type XaCode } from '../../../errors.ts';
import { ByteWriter } from '../../../message/byte-writer.ts';
import type { Xid } from '../../../session/xa-branches.ts';
import type { Completion } from '../contracts.ts';
import { Packet } from '../wire/packet-types.ts';
import { readXid } from '../wire/xid.ts';
import type { ClientSession } from './session.ts';

const PACKETS: Record<Completion, number> = {
  commit: Packet.XA_COMMIT,
  rollBack: Packet.XA_ROLLBACK,
  forget: Packet.XA_FORGET,
};

/** A commit is the second of two phases. Rejects with XaError if that is the broker's answer. */
export async function completeBranch({ channel }: ClientSession, completion: Completion, xid: Xid): Promise<void> {
  const request = new ByteWriter().raw(Buffer.from(xid, 'base64'));
  if (completion === 'commit') request.boolean(false);
  const answer = await channel.call(PACKETS[completion], request);
  if (answer.boolean()) throw new XaError(answer.int32() as XaCode, answer.nullableString() ?? 'Refused');
}

export async function listInDoubt({ channel }: ClientSession): Promise<Xid[]> {
  const answer = await channel.call(Packet.XA_IN_DOUBT);
  const xids: Xid[] = [];
  for (let left = answer.int32(); left > 0; left--) xids.push(readXid(answer));
  return xids;
}
