import { expect, it } from 'vitest';
import { composeMessage } from '../../../broker/message/compose.ts';
import { Ledger } from '../../../broker/store/ledger.ts';

const QUEUE = 1;

function ledgerHolding(messageIds: number[]) {
  const ledger = new Ledger();
  ledger.putQueue({ id: QUEUE, name: 'q', address: 'q', filter: null, configured: false });
  const add = (id: number) => {
    const message = composeMessage({ address: 'q' });
    message.id = id;
    ledger.add(message, [QUEUE]);
  };
  const passUntilRenewed = () => {
    const before = ledger.messages;
    for (let id = 1000; ledger.messages === before; id++) {
      expect(id).toBeLessThan(2000);
      add(id);
      ledger.acknowledge(id, QUEUE);
    }
  };
  messageIds.forEach(add);
  return { ledger, add, passUntilRenewed };
}

it('keeps the waiting messages, in order, when it renews its Map', () => {
  const { ledger, passUntilRenewed } = ledgerHolding([30, 10, 20]);
  passUntilRenewed();
  expect([...ledger.messages.keys()]).toEqual([30, 10, 20]);
});

it('shows a checkpoint what changed after a renewal in the middle of it', () => {
  const { ledger, add, passUntilRenewed } = ledgerHolding([10, 20, 30, 40]);
  const walk = ledger.messagesThrough(ledger.lastSequence);
  expect(walk.next().value.message.id).toBe(10);
  add(50);
  passUntilRenewed();
  ledger.acknowledge(20, QUEUE);
  ledger.update(30, QUEUE, { deliveryCount: 2, redeliverAt: 0 });

  const rest = [...walk].map(({ message, states }) => [message.id, states?.get(QUEUE)?.deliveryCount]);
  expect(rest).toEqual([
    [30, 2],
    [40, undefined],
  ]);
});

it('empties a deleted queue, though that renews the Map on the way', () => {
  const { ledger } = ledgerHolding(Array.from({ length: 1000 }, (_, index) => index + 1));
  const before = ledger.messages;
  ledger.deleteQueue(QUEUE);
  expect(ledger.messages).not.toBe(before);
  expect([ledger.messages.size, ledger.messageBytes]).toEqual([0, 0]);
});
