import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { describe, expect, onTestFinished, test } from 'vitest';
import { openClient } from '../../support/core-client.ts';
import { countOn } from '../../support/linked-brokers.ts';
import { startReplicas, whenLinked } from '../../support/replicas.ts';
import { roundRobin } from '../../support/round-robin.ts';
import { openXaClient } from '../../support/xa-client.ts';
import { clientVersions, lacksJava, narayana, spawnJava } from '../rig/index.ts';

const KILLS = Number(process.env.XA_KILLS ?? 1);
const QUEUE = 'jms.queue.work';

describe.skipIf(lacksJava())('Narayana, through one address for two nodes', () => {
  const clients = process.env.XA_KILLS ? clientVersions : clientVersions.slice(-1);

  test.for(clients)('has one message for each committed transaction after a node is killed: %s', async (client) => {
    await using replicas = await startReplicas();
    const { nodes } = replicas;
    using service = await roundRobin(nodes);
    const log = join(nodes[0].data, 'narayana');
    const program = await spawnJava({
      client,
      sources: [import.meta.dirname],
      artifacts: narayana,
      properties: {
        'ObjectStoreEnvironmentBean.objectStoreDir': log,
        'com.arjuna.ats.arjuna.objectstore.objectStoreDir': log,
      },
      main: 'Orders',
      args: [service.port, KILLS],
    });
    onTestFinished(() => void program.kill('SIGKILL'));
    let errors = '';
    program.stderr.on('data', (chunk) => (errors += chunk));

    let report: string[] | undefined;
    for await (const line of createInterface({ input: program.stdout })) {
      const [mark, request, ...words] = line.split(' ');
      if (mark !== 'test:') continue;
      if (request === 'kill') await service.latest().kill();
      if (request === 'start') {
        await nodes.find(({ running }) => !running)!.start();
        await whenLinked(nodes);
      }
      if (request === 'done') report = words;
      program.stdin.write('\n');
    }
    if (!report) throw new Error(errors);
    const [heuristics, ...rows] = report;

    const inDoubt = new Set<string>();
    for (const node of nodes) {
      using manager = await openXaClient(node.port);
      for (const xid of await manager.recover()) inDoubt.add(xid);
    }
    // A consumer on one node also draws the other's backlog.
    const stored = (await countOn(nodes[0], QUEUE)) + (await countOn(nodes[1], QUEUE));
    using consumer = await openClient(nodes[0].port);
    const received = await consumer.labels(QUEUE, stored);
    expect({ heuristics: Number(heuristics), inDoubt: inDoubt.size }).toEqual({ heuristics: 0, inDoubt: 0 });
    expect(received.toSorted()).toEqual(rows.toSorted());
  });
});
