import { Duplex } from 'node:stream';
import { expect, it } from 'vitest';
import { createCoreHandler } from '../../../broker/protocol/core/server.ts';
import { Packet } from '../../../broker/protocol/core/wire/packet-types.ts';
import { labelled } from '../../support/core-client.ts';
import { queues } from '../engine/harness.ts';
import { startOnDisk } from '../engine/on-disk.ts';
import { fields, frame, packets } from './raw-client.ts';

it('a send is written before its answer leaves, though a grant of credit follows it', async () => {
  await using running = await startOnDisk({ queues: queues('q'), journalSyncNonTransactional: false }, 1 << 24);
  let onWrite = () => {};
  const stream = new Duplex({
    read() {},
    write(_chunk, _encoding, done) {
      onWrite();
      done();
    },
  });
  createCoreHandler(running.engine, {})(stream, { remoteAddress: '127.0.0.1', remotePort: 1 });
  await new Promise<void>((resolve) => {
    onWrite = resolve;
    stream.push(packets.createSession());
  });
  await running.engine.durable();

  const request = frame(Packet.REQUEST_PRODUCER_CREDITS, 10, fields().int32(100).simpleString('q'));
  await new Promise<void>((resolve) => {
    onWrite = () => {
      onWrite = () => {};
      resolve(running.crash());
    };
    stream.push(Buffer.concat([packets.send(labelled('q', 'a'), true), request]));
  });
  expect(running.count('q')).toBe(1);
});
