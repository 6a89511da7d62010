import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { dataCommand } from '../../system/store/support.ts';
import { lacksJava, runJava, servers, startHornetQ } from '../rig/index.ts';
import { config } from './old-server.ts';

describe.skipIf(lacksJava())('pages that HornetQ 2.2.13 wrote', () => {
  it('are left out where a subscription consumed them, and kept where it only acknowledged a later one', async () => {
    await using server = await startHornetQ({ config, version: '2.2.13' });
    const sources = [join(import.meta.dirname, 'traffic')];
    await runJava({ sources, main: 'Subscribers', args: [server.port], client: '2.2', artifacts: servers['2.2.13'] });
    await server.stop();
    expect(JSON.parse(dataCommand(null, 'import', server.data, '--dry-run', '--json').stdout)).toMatchObject({
      queues: [
        { name: 'idle', messages: 100 },
        { name: 'ahead', messages: 20 },
        { name: 'skipping', messages: 99 },
      ],
      notes: [],
    });
  });
});
