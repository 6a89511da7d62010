import { randomBytes } from 'node:crypto';
import { ByteWriter } from '../../broker/message/byte-writer.ts';
import { Packet } from '../../broker/protocol/core/wire/packet-types.ts';
import { openClient } from './core-client.ts';

const bytesOf = (xid: string) => new ByteWriter().raw(Buffer.from(xid, 'base64'));

export function newXid() {
  const part = () => new ByteWriter().int32(8).raw(randomBytes(8)).finish();
  return new ByteWriter().int32(1).raw(part()).raw(part()).finish().toString('base64');
}

/** A session that takes XA requests. Those on a branch resolve with their XA code, which is 0 if all went well. */
export async function openXaClient(port: number) {
  const client = await openClient(port, { transacted: true });
  const { channel } = client.session;
  async function call(type: number, payload: ByteWriter) {
    const answer = await channel.call(type, payload);
    answer.boolean();
    return answer.int32();
  }
  return {
    ...client,
    /** Returns the XID of a prepared branch that sends one message. */
    async prepare(address: string, label: string) {
      const xid = newXid();
      await call(Packet.XA_START, bytesOf(xid));
      await client.send(address, [label]);
      await call(Packet.XA_END, bytesOf(xid).boolean(false));
      await call(Packet.XA_PREPARE, bytesOf(xid));
      return xid;
    },
    commit: (xid: string, onePhase = false) => call(Packet.XA_COMMIT, bytesOf(xid).boolean(onePhase)),
    rollBack: (xid: string) => call(Packet.XA_ROLLBACK, bytesOf(xid)),
    forget: (xid: string) => call(Packet.XA_FORGET, bytesOf(xid)),
    async recover() {
      const answer = await channel.call(Packet.XA_IN_DOUBT);
      return Array.from({ length: answer.int32() }, () => {
        const start = answer.skip(4);
        for (let part = 0; part < 2; part++) answer.skip(answer.int32());
        return answer.bytes.toString('base64', start, answer.offset);
      });
    },
  };
}
