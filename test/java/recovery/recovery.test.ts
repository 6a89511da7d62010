import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { configFiles, lacksJava, narayana, runJava } from '../rig/index.ts';
import { chosenServers, startServer } from '../rig/suite.ts';

const jms = ['in', 'out'].map((name) => `<queue name="${name}"><entry name="/queue/${name}"/></queue>`).join('');

describe.skipIf(lacksJava())('Narayana', () => {
  test.for(chosenServers())('finishes what it and the broker left in doubt when both died: %s', async (kind) => {
    await using server = await startServer(kind, { config: configFiles({ jms }) });
    const log = join(server.data, 'narayana');
    const transfer = (phase: string) =>
      runJava({
        sources: [import.meta.dirname],
        artifacts: narayana,
        properties: {
          'ObjectStoreEnvironmentBean.objectStoreDir': log,
          'com.arjuna.ats.arjuna.objectstore.objectStoreDir': log,
        },
        main: 'Transfer',
        args: [phase, server.port],
      });

    await transfer('crash');
    await server.restart('kill');

    expect((await transfer('recover')).trim().split('\n')).toEqual([
      'before: in doubt 2, in [], out []',
      'after: in doubt 0, in [undecided], out [decided]',
    ]);
  });
});
