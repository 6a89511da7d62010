import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { effectiveConfiguration } from '../../../broker/config/effective.ts';
import { loadConfiguration } from '../../../broker/config/load.ts';
import { specSchema } from '../../../broker/config/schema.ts';
import { optionTable } from '../../../broker/config/table.ts';
import type { BrokerSpec } from '../../../broker/config/types.ts';
import { parseXml } from '../../../broker/config/xml/document.ts';
import { readCore, readJms, readUsers } from '../../../broker/config/xml/read.ts';
import { placeholder, writeXmlFiles } from '../../../broker/config/xml/write.ts';
import { folderOf } from './folder.ts';
import { completeSpec, hostileSpec } from './specs.ts';

const schema = specSchema({ kind: 'group', description: '', fields: optionTable });

function throughXml(spec: BrokerSpec) {
  const files = writeXmlFiles(spec);
  const fail = (...details: unknown[]) => expect.unreachable(JSON.stringify(details));
  const options = { resolve: fail, warn: fail, keepSecretRefs: true };
  return {
    configuration: readCore(parseXml(files['hornetq-configuration.xml'], 'core'), options),
    jms: readJms(parseXml(files['hornetq-jms.xml'], 'jms'), options),
    users: readUsers(parseXml(files['hornetq-users.xml'], 'users'), options),
  };
}

describe('spec to XML to spec', () => {
  test('is the identity, with hostile text in every string', () => {
    const property = fc.property(hostileSpec, (spec) => {
      expect(schema.safeParse(spec).error).toBeUndefined();
      // The schema puts the default user first.
      const users = (spec.users ?? []).toSorted((a, b) => Number(!a.defaultUser) - Number(!b.defaultUser));
      expect(throughXml(spec)).toEqual({ configuration: {}, jms: {}, ...spec, users });
    });
    fc.assert(property, { seed: 1, numRuns: Number(process.env.ROUND_TRIPS ?? 150) });
  });

  test.each(['2.2', '2.4'] as const)('keeps every option of %s, also through files and Secrets', (version) => {
    const spec = completeSpec(version);
    expect(throughXml(spec)).toEqual(spec);
    const password = '<&"${x}]]>';
    const folder = folderOf({ ...writeXmlFiles(spec), 'secrets/login/password': `${password}\n` });
    expect(loadConfiguration(folder)).toEqual(effectiveConfiguration(spec, () => password));
  });

  test('writes quantities and durations in the units of HornetQ', () => {
    const addressSettings = [
      { match: '#', redeliveryDelay: '1m30s', slowConsumerCheckPeriod: '2m', maxSizeBytes: '1.5k' },
    ];
    const configuration = { journalFileSize: '10Mi', journalBufferTimeout: '1.5ms', addressSettings };
    expect(throughXml({ configuration }).configuration).toEqual({
      journalFileSize: 10_485_760,
      journalBufferTimeout: 1_500_000,
      addressSettings: [{ match: '#', redeliveryDelay: 90_000, slowConsumerCheckPeriod: 120, maxSizeBytes: 1500 }],
    });
  });

  test('a placeholder of the renderer is resolved, and a lookalike is not', () => {
    const files = writeXmlFiles({ configuration: { name: `\${pod} $${placeholder('pod')}.svc` } });
    expect(loadConfiguration(folderOf(files), { pod: 'a-0' }).configuration.name).toBe('${pod} $a-0.svc');
  });
});

test.each([
  [{ configuration: { journalFileSize: '10MB' } }, 'such as 10Mi'],
  [{ configuration: { journalFileSize: '2Gi' } }, '1 to 2147483647'],
  [{ configuration: { transactionTimeout: '1.5ms' } }, 'whole number of milliseconds'],
  [{ configuration: { journalType: 'nio' } }, 'Did you mean "NIO"?'],
  [{ configuration: { name: 'a\u0000' } }, 'control character'],
  [{ configuration: { clusterPassword: 'x' } }, 'clusterPassword'],
  [{ configuration: { acceptors: [{ name: 'a', params: { 'key-store-password': 'x' } }] } }, 'paramSecretRefs'],
  [{ users: [{ name: 'a', roles: ['b,c'], passwordSecretRef: { name: 'a', key: 'b' } }] }, 'no comma'],
  [{ jms: { queues: [{}] } }, 'required'],
])('the schema refuses %j', (spec, message) => {
  expect(schema.safeParse(spec).error?.issues[0]?.message).toContain(message);
});
