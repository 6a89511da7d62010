import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { writeXml } from '../../../operator/manifest/print.ts';
import { defaultPlatform } from '../../../operator/render/platform.ts';
import { validate } from '../../../operator/validate/validate.ts';
import { freePort } from '../../support/ports.ts';
import { folderOf } from '../../unit/config/folder.ts';
import { completeSpec } from '../../unit/config/specs.ts';
import { lacksJava, runJava, startHornetQ } from '../rig/index.ts';

const label = '<a> & ]]> ${x:y} } é 😀';

/** Every option that one server can run with by itself, on loopback. */
function specFor(version: '2.2' | '2.4', port: number) {
  const { configuration, jms } = completeSpec(version) as any;
  const needsOthers =
    /^(backup|remoting|log|perfBlast|runSync|checkFor|replication|live|grouping|broadcast|discovery|bridges|diverts|connectorS|cluster|password|management|serverDump|memory|security|persistence|file|create|journal(Buffer|File)Size|connectionTtl|transaction|\w+Directory)/;
  const params = { host: '127.0.0.1', port };
  return {
    configuration: {
      ...Object.fromEntries(Object.entries(configuration).filter(([field]) => !needsOthers.test(field))),
      acceptors: [{ name: 'core', params }],
      connectors: [{ name: 'connectors', params }],
      backupConnectorRef: 'connectors',
      securitySettings: [{ match: '#', permissions: { send: [label], consume: [label] } }],
    },
    jms: {
      connectionFactories: [{ ...jms.connectionFactories[0], discoveryGroupRef: undefined }],
      queues: [{ name: 'orders', selector: `label = '${label}'` }],
      topics: [{ name: 'prices' }],
    },
    users: [{ name: 'shop', roles: [label], passwordSecretRef: { name: 'login', key: 'password' } }],
  };
}

describe.skipIf(lacksJava())('real HornetQ', () => {
  test.each(['2.2', '2.4'] as const)(
    '%s starts from rendered XML, and reads its text as we meant it',
    async (version) => {
      const port = await freePort();
      const metadata = { name: 'mq', namespace: 'default' };
      const resource = {
        apiVersion: 'hornetq.io/v1beta1',
        kind: 'HornetQBroker',
        metadata,
        spec: specFor(version, port),
      };
      const { broker, problems } = validate(resource, defaultPlatform);
      expect(problems).toBeUndefined();
      const config = folderOf({});
      writeXml([broker!], config);
      await using server = await startHornetQ({
        version,
        config,
        properties: { 'secret/login_password': 'open-sesame' },
      });
      const args = [port, Buffer.from(label).toString('base64')];
      const sources = [join(import.meta.dirname, 'SendAndReceive.java')];
      expect((await runJava({ sources, main: 'SendAndReceive', args, client: version })).trim()).toBe('selected');
      expect(server.output).not.toMatch(/Invalid configuration|Unable to deploy|Error deploying/i);
    },
  );
});
