// What many connections have unwritten together, when none of their sockets takes anything.
import { once } from 'node:events';
import { Duplex } from 'node:stream';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { FrameOutput as CoreOutput } from '../../../broker/protocol/core/wire/frame-output.ts';
import { FrameOutput as StompOutput } from '../../../broker/protocol/stomp/output.ts';
import { MOST_WIDE_WINDOWS, NARROW_WINDOW_BYTES } from '../../../broker/transport/write-window.ts';

const FRAME = Buffer.alloc(1024);

function core(stream: Duplex, onRoom: () => void) {
  const output = new CoreOutput(stream, onRoom);
  return { hasRoom: () => !output.congested, write: () => output.append(FRAME) };
}

function stomp(stream: Duplex, onRoom: () => void) {
  const output = new StompOutput(stream, onRoom, () => {});
  return { hasRoom: () => output.ready, write: () => output.write(FRAME) };
}

describe.each([core, stomp])('$name', (outputOf) => {
  /** It is given frames for as long as it has room, and its socket takes them once `open` is called. */
  function filled() {
    const { promise: opened, resolve: open } = Promise.withResolvers<void>();
    const stream = new Duplex({ read() {}, writev: (_, done) => void opened.then(() => done()) });
    const close = () => (stream.destroyed ? undefined : once(stream.destroy(), 'close').then(() => {}));
    onTestFinished(close);
    const onRoom = vi.fn<() => void>();
    const { hasRoom, write } = outputOf(stream, onRoom);
    let bytes = 0;
    for (; hasRoom(); bytes += FRAME.length) write();
    return {
      bytes,
      close,
      drain: () => (open(), vi.waitUntil(() => onRoom.mock.calls.length > 0 && hasRoom(), 60_000)),
    };
  }
  const crowd = (count: number) => Array.from({ length: count }, filled);

  test('only a few hold much, and the others go on once they have written', async () => {
    const connections = crowd(MOST_WIDE_WINDOWS + 10);
    const wide = connections.filter(({ bytes }) => bytes > NARROW_WINDOW_BYTES);
    expect(wide.length).toBeLessThanOrEqual(MOST_WIDE_WINDOWS);
    await connections.at(-1)!.drain();
  });

  test.each(['drain', 'close'] as const)("one's %s lets another hold much", async (end) => {
    await crowd(MOST_WIDE_WINDOWS)[0]![end]();
    expect(crowd(2).map(({ bytes }) => bytes > NARROW_WINDOW_BYTES)).toEqual([true, false]);
  });
});
