import { parseFilter } from '../filter/requested-filter.ts';
import { NOT_PAGED } from '../queue/reference.ts';
import type { Transaction } from '../session/transaction.ts';
import type { PreparedBranch } from '../store/store.ts';
import type { Engine } from './engine.ts';

/** Rebuilds queues, messages and prepared branches from what the store held. */
export function recover(engine: Engine): void {
  const { queues, messages, prepared } = engine.store.recover();
  for (const { id, filter, ...record } of queues) {
    engine.queues.restore(id, { ...record, filter: parseFilter(filter), durable: true });
  }

  const claims = new Map<string, Transaction>();
  for (const branch of prepared) {
    const transaction = restoreBranch(engine, branch);
    for (const { queueId, messageId } of branch.acknowledgements) claims.set(`${queueId}/${messageId}`, transaction);
  }

  for (const { message, references } of messages) {
    for (const state of references) {
      const queue = engine.queues.byId(state.queueId);
      if (!queue) continue;
      const reference = queue.reference(message, NOT_PAGED, state);
      const transaction = claims.size > 0 ? claims.get(`${queue.id}/${message.id}`) : undefined;
      if (transaction) {
        reference.deliveryCount = countOnceAcknowledged(reference.deliveryCount);
        queue.deliveringCount++;
        transaction.acknowledgements.add(queue, reference);
      } else queue.add(reference, 0);
    }
  }
  for (const queue of engine.queues.list()) queue.addedCount = queue.messageCount;
  engine.memory.weighBacklogs(engine.queues.list());
}

function restoreBranch(engine: Engine, record: PreparedBranch): Transaction {
  const branch = engine.branches.begin(record.xid, engine.settings.transactionTimeoutMs, record.createdAt);
  const { transaction } = branch;
  branch.state = 'prepared';
  transaction.restore(record);
  for (const { queueId, positions } of record.pagedAcknowledgements) {
    const queue = engine.queues.byId(queueId);
    for (const position of positions) {
      if (!queue?.depager.take(position)) continue;
      queue.deliveringCount++;
      const deliveryCount = countOnceAcknowledged(queue.depager.backlog.deliveryCountOf(position));
      transaction.acknowledgements.addPosition(queue, position, deliveryCount);
    }
  }
  return transaction;
}

/** What a branch has acknowledged was delivered, whether or not that was stored. */
function countOnceAcknowledged(storedCount: number): number {
  return Math.max(storedCount, 1);
}
