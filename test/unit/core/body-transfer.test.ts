import { expect, test, vi } from 'vitest';
import { createMemoryStore } from '../../../broker/store/memory-store.ts';

// A copy of its own, since other test files may have left transfers under way.
vi.resetModules();
const { BodyTransfer, FEW_TRANSFERS } = await import('../../../broker/protocol/core/body-transfer.ts');

const CHUNK_BYTES = 65_510;
const bytes = Buffer.from(Uint8Array.from({ length: 550_000 }, (_, index) => index % 251));

function begin() {
  const writer = createMemoryStore().createLargeBody();
  writer.write(bytes);
  return new BodyTransfer(writer.finish(), CHUNK_BYTES);
}

/** Reads all that the transfer wants to, and takes all that it then has. */
async function takeRead(transfer: ReturnType<typeof begin>, hasCredit: boolean) {
  while (transfer.wantsRead(hasCredit)) await transfer.read();
  const chunks: Buffer[] = [];
  while (transfer.hasChunk && !transfer.isAllTaken) chunks.push(Buffer.concat(transfer.takeChunk().parts));
  return chunks;
}

test('a transfer reads ahead only while there are few, and its body is whole either way', async () => {
  const transfer = begin();
  const steps = [await takeRead(transfer, false)];
  const crowd = Array.from({ length: FEW_TRANSFERS }, begin);
  steps.push(await takeRead(transfer, false), await takeRead(transfer, true));
  for (const other of crowd) other.end();
  steps.push(await takeRead(transfer, true));
  transfer.end();
  expect(steps.map((chunks) => chunks.length)).toEqual([4, 0, 1, 4]);
  expect(Buffer.concat(steps.flat()).equals(bytes)).toBe(true);
});
