import { join } from 'node:path';
import { runTool } from '../../test/java/rig/index.ts';
import { startBroker } from '../../test/support/broker.ts';
import { layOut, ServerProcess, startOrDispose } from '../../test/support/server-process.ts';
import type { StartBroker } from './contender.ts';
import { hornetqFiles } from './hornetq-files.ts';

/** Runs relay.c before a broker that opens the sessions, and then idles unmeasured. Needs a C compiler. */
export const startRelay: StartBroker = async ({ scenario, process }) => {
  const config = hornetqFiles(scenario);
  const executable = join(process.data!, 'relay');
  await runTool('cc', ['-O2', '-o', executable, join(import.meta.dirname, 'relay.c')]);
  const broker = await startBroker({ config });

  class Relay extends ServerProcess {
    override async dispose(): Promise<void> {
      await Promise.all([super.dispose(), broker.dispose()]);
    }
  }

  const options = { ...process, config };
  const layout = await layOut(options);
  return startOrDispose(new Relay([executable, String(layout.ports.core), String(broker.port)], layout, options));
};
