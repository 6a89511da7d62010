/* oxlint-disable vitest/no-conditional-tests, vitest/valid-title, vitest/no-disabled-tests, vitest/expect-expect */
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startBroker, type BrokerOptions } from '../../support/broker.ts';
import type { ServerProcess } from '../../support/server-process.ts';
import { isChosen, type ClientVersion } from './artifacts.ts';
import { Driver, listTests } from './driver.ts';
import { startHornetQ } from './hornetq.ts';
import type { Program } from './program.ts';
import { lacksJava } from './tool.ts';

export type ServerKind = 'ours' | 'hornetq';

export interface JavaSuite extends Program {
  /** JUnit 4 (or 3) test classes, by full name. */
  classes: string[];
  server: BrokerOptions;
  /** Both by default. SERVERS=ours, SERVERS=hornetq or both in the environment overrides it. */
  against?: ServerKind[];
  /** Run the tests side by side. They must then share no destination and leave the server running. */
  concurrent?: boolean;
  /** What a test may ask for with `Server.ask(name)`, beside start, stop and kill. */
  actions?: Record<string, (server: ServerProcess) => unknown>;
}

const serverNames = { ours: 'our broker', hornetq: 'HornetQ 2.4' };
const lastLines = (lines: string[], from: number) => lines.slice(from).slice(-30).join('\n');

export function chosenServers(byDefault: ServerKind[] = ['ours', 'hornetq']): ServerKind[] {
  return (process.env.SERVERS?.split(',') as ServerKind[] | undefined) ?? byDefault;
}

export function startServer(kind: ServerKind, options: BrokerOptions): Promise<ServerProcess> {
  return kind === 'ours' ? startBroker(options) : startHornetQ(options);
}

/**
 * Declares one vitest test for each JUnit test and server. Each server gets one JVM for all its tests.
 * Await it at the top level of a test file. CLIENTS=2.2,2.4 in the environment narrows a run.
 */
export async function javaSuite(title: string, suite: JavaSuite): Promise<void> {
  const client: ClientVersion = suite.client ?? '2.4';
  const kinds = chosenServers(suite.against);
  if (lacksJava() || !isChosen(client)) {
    test.skip(`${title}, client ${client}`, () => {});
    return;
  }
  const tests = await listTests(suite, suite.classes);

  for (const kind of kinds) {
    describe(`${title}, client ${client}, ${serverNames[kind]}`, { concurrent: suite.concurrent ?? false }, () => {
      let server: ServerProcess;
      let driver: Driver;

      beforeAll(async () => {
        server = await startServer(kind, suite.server);
        const ports = Object.fromEntries(Object.entries(server.ports).map(([name, port]) => [`${name}.port`, port]));
        const properties = { ...ports, 'rig.hornetq': String(kind === 'hornetq'), ...suite.properties };
        const actions: JavaSuite['actions'] = {
          start: () => server.start(),
          stop: () => server.stop(),
          kill: () => server.kill(),
          ...suite.actions,
        };
        driver = await Driver.start({ ...suite, properties }, (action) => actions[action]!(server));
      });

      afterAll(async () => {
        await driver?.close();
        await server?.dispose();
      });

      for (const { name, differs, oursOnly } of tests) {
        if (oursOnly && kind === 'hornetq') continue;
        // DIFFERENCES=1 shows that HornetQ still fails these. It is slow, since most fail by a timeout.
        const mustFail = differs && kind === 'hornetq';
        if (mustFail && !process.env.DIFFERENCES) continue;
        test(name.replace(/^.*\./, '').replace('#', ' '), async ({ skip }) => {
          if (!server.running && !suite.concurrent) await server.start();
          const [serverFrom, clientFrom] = [server.lines.length, driver.lines.length];
          const { status, trace } = await driver.run(name);
          if (status === 'skipped') skip();
          if (status === (mustFail ? 'failed' : 'passed')) return;
          const logs = `Server:\n${lastLines(server.lines, serverFrom)}\nClient:\n${lastLines(driver.lines, clientFrom)}`;
          expect.fail(mustFail ? 'HornetQ passes this test, which is marked @Differs' : `${trace}\n${logs}`);
        });
      }
    });
  }
}
