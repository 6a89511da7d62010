import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { prepareNodes } from '../../support/linked-brokers.ts';
import { clientVersions, lacksJava, runJava } from '../rig/index.ts';

describe.skipIf(lacksJava())('behind a single address', () => {
  it('JMS clients take two nodes for one broker', async () => {
    const nodes = await prepareNodes(['-Dhornetq.cluster.single-address=true']);
    await using first = nodes[0];
    await using second = nodes[1];
    await first.start();
    await second.start();
    const program = { sources: [join(import.meta.dirname, 'OneBroker.java')], main: 'OneBroker' };
    for (const client of clientVersions) {
      const output = await runJava({ ...program, client, args: [first.port, second.port] });
      expect(output.match(/(?<=^got ).*/gm), client).toEqual(['ping', 'pong', 'while away', 'anew']);
    }
  });
});
