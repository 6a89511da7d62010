import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { clientVersions, configFiles, narayana, resourceAdapters } from '../rig/index.ts';
import { javaSuite } from '../rig/suite.ts';

const queues = ['in', 'out', 'poison', 'DLQ'].map((name) => `<queue name="${name}"><entry name="/${name}"/></queue>`);
const config = {
  ...configFiles({
    core: `<address-settings>
      <address-setting match="#"><max-delivery-attempts>-1</max-delivery-attempts></address-setting>
      <address-setting match="jms.queue.poison">
        <max-delivery-attempts>3</max-delivery-attempts><dead-letter-address>jms.queue.DLQ</dead-letter-address>
      </address-setting>
    </address-settings>`,
    jms: `${queues.join('')}<topic name="news"><entry name="/news"/></topic>`,
  }),
  // No default user, so that delivery, sending and recovery must each log in.
  'hornetq-users.xml': `<configuration xmlns="urn:hornetq">
    <user name="shop" password="secret"><role name="guest"/></user>
  </configuration>`,
};

const logs = mkdtempSync(join(tmpdir(), 'hornetq-narayana-'));
afterAll(() => rmSync(logs, { recursive: true, force: true }));

for (const client of clientVersions) {
  await javaSuite('The resource adapter', {
    client,
    sources: [import.meta.dirname],
    artifacts: [...narayana, ...resourceAdapters[client]],
    classes: ['DeliveryTest', 'OutageTest', 'JmsBridgeTest'],
    properties: {
      kills: process.env.KILLS ?? 1,
      'ObjectStoreEnvironmentBean.objectStoreDir': join(logs, client),
      'com.arjuna.ats.arjuna.objectstore.objectStoreDir': join(logs, client),
    },
    server: { config },
    against: ['ours'],
  });
}
