import { USER_ID_BYTES, type Message } from '../message/message.ts';

const MAX_ADDRESSES = 1024;

export interface Target {
  count: number;
  /** Of the latest message that had one; a copy, so that no message is kept alive. */
  lastUserId: Buffer | null;
}

/** Where a session has sent, for management. */
export class SendTally {
  readonly targets = new Map<string, Target>();

  note(message: Message): void {
    let target = this.targets.get(message.address);
    if (!target) {
      if (this.targets.size >= MAX_ADDRESSES) this.targets.clear();
      this.targets.set(message.address, (target = { count: 0, lastUserId: null }));
    }
    target.count++;
    const start = message.userIdOffset;
    if (start < 0) return;
    const copy = (target.lastUserId ??= Buffer.alloc(USER_ID_BYTES));
    for (let index = 0; index < USER_ID_BYTES; index++) copy[index] = message.bytes[start + index] as number;
  }
}
