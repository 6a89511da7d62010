import type { Engine } from '../engine/engine.ts';
import { ByteReader } from '../message/byte-reader.ts';
import type { Branch, HeuristicOutcome, Xid } from '../session/xa-branches.ts';
import type { TransactionView } from './shapes.ts';

export function decodeXid(xid: Xid): { formatId: number; branch: Buffer; globalId: Buffer } {
  const reader = new ByteReader(Buffer.from(xid, 'base64'));
  return { formatId: reader.int32(), branch: reader.sizedBytes(), globalId: reader.sizedBytes() };
}

/** The name by which HornetQ's management knows a branch. Its format ID really is taken modulo 255, byte by byte. */
export function managementXid(xid: Xid): string {
  const { formatId, branch, globalId } = decodeXid(xid);
  const format = Buffer.from([0, 8, 16, 24].map((shift) => (formatId >> shift) % 255));
  return Buffer.concat([branch, globalId, format]).toString('base64').replaceAll('+', '-').replaceAll('/', '_');
}

/** Oldest first. */
export function preparedBranches(engine: Engine): Branch[] {
  return engine.branches.prepared().sort((a, b) => a.createdAt - b.createdAt);
}

export function describeBranch({ xid, createdAt, transaction }: Branch): TransactionView {
  const { formatId, branch, globalId } = decodeXid(xid);
  return {
    xid: managementXid(xid),
    formatId,
    globalId: globalId.toString('hex'),
    branch: branch.toString('hex'),
    createdAt,
    sends: transaction.sendCount,
    acknowledgements: transaction.acknowledgements.count,
  };
}

/** False if no such branch is prepared. */
export function decideBranch(engine: Engine, name: string, outcome: HeuristicOutcome): boolean {
  const branch = engine.branches.prepared().find(({ xid }) => managementXid(xid) === name);
  return branch !== undefined && engine.branches.decide(branch.xid, outcome);
}
