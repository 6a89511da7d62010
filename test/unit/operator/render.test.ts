import { describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { toBase64 } from '../../../operator/render/broker-files.ts';
import { childList, render } from '../../../operator/render/render.ts';
import { changedInputs } from '../../../operator/render/restart-inputs.ts';
import { brokerWith, platform, renderSpec, sources } from './fixtures.ts';

const login = (name: string) => ({ name, key: 'password' });
const podSpecOf = (spec: object) => renderSpec(spec).children.statefulSet.spec!.template.spec!;
const restartsFor = (before: object, after: object) =>
  changedInputs(renderSpec(before).restartInputs, renderSpec(after).restartInputs);

// A change to a restart input in these files restarts every user's brokers when they upgrade the operator.
test.for(
  Object.entries({
    default: {},
    full: {
      resources: { limits: { memory: '1Gi' } },
      plugins: [{ configMapName: 'transformers' }],
      pod: { env: [{ name: 'TZ', value: 'UTC' }], patch: { containers: [{ name: 'broker', workingDir: '/tmp' }] } },
      configuration: {
        journalDirectory: '/var/hornetq/journal',
        acceptors: [{ name: 'secure', params: { port: 5446 }, tls: { secretName: 'broker-tls' } }],
        clusterConnections: [{ name: 'peers', address: 'jms' }],
      },
    },
  }),
)('the %s StatefulSet is as released', async ([name, spec]) => {
  const text = stringify(renderSpec(spec).children.statefulSet, { aliasDuplicateObjects: false });
  await expect(text).toMatchFileSnapshot(`../../fixtures/operator/${name}-stateful-set.yaml`);
});

test('the files of brokers that cannot reload are as released', async () => {
  const configuration = { fileDeploymentEnabled: false };
  const specs = {
    single: { configuration },
    cluster: { configuration, replicas: 3 },
    replicated: { configuration, highAvailability: { mode: 'Replicated' } },
    sharedStore: { configuration, highAvailability: { mode: 'SharedStore' } },
  };
  const inputs = Object.entries(specs).map(([name, spec]) => [name, renderSpec(spec).restartInputs]);
  await expect(stringify(Object.fromEntries(inputs))).toMatchFileSnapshot(
    '../../fixtures/operator/restart-inputs.yaml',
  );
});

test('xaRecovery reaches the broker by a restart, unless it only names the default', () => {
  const [own, all] = [{ xaRecovery: 'OwnPod' }, { xaRecovery: 'AllPods' }];
  expect(podSpecOf(own).containers[0]!.args).toContain('-Dhornetq.cluster.own-xa-branches=true');
  expect(podSpecOf(all)).toEqual(podSpecOf({}));
  expect([restartsFor({}, own), restartsFor({}, all)]).toEqual([['spec.xaRecovery'], []]);
});

describe('an empty spec', () => {
  const { configuration, jms, users } = renderSpec({}).files.effective;

  test('is secure: one generated user, and no default cluster password', () => {
    expect(users.map(({ name, defaultUser }) => [name, defaultUser])).toEqual([['hornetq-admin', false]]);
    expect(configuration.securityEnabled).toBe(true);
    expect(configuration.clusterPassword).not.toBe('CHANGE ME!!');
  });

  test('has acceptors, a connection factory, and queues for dead and expired messages', () => {
    expect(configuration.acceptors.map(({ params }) => `${params.host}:${params.port}`)).toEqual([
      '0.0.0.0:5445',
      '0.0.0.0:61613',
    ]);
    expect(jms.connectionFactories).toMatchObject([
      { entries: ['/ConnectionFactory'], connectors: ['hornetq-service'] },
    ]);
    expect(jms.queues.flatMap(({ entries }) => entries)).toEqual(['/queue/DLQ', '/queue/ExpiryQueue']);
  });
});

test('what the user wrote stands, an empty list too', () => {
  const acceptors = [{ name: 'inner', params: { host: 'localhost' } }];
  const spec = { configuration: { acceptors, addressSettings: [] }, jms: { connectionFactories: [] } };
  const { configuration, jms } = renderSpec(spec).files.effective;
  expect([jms.connectionFactories, jms.queues]).toEqual([[], []]);
  expect(configuration.addressSettings).toEqual([{ match: '#', redistributionDelay: 0 }]);
  expect(configuration.acceptors).toMatchObject(acceptors);
});

test('the administrator has every permission under every match', () => {
  const securitySettings = [{ match: 'a.#', permissions: { send: ['app'] } }];
  const settings = renderSpec({ configuration: { securitySettings } }).files.effective.configuration.securitySettings;
  expect(settings.map(({ match }) => match)).toEqual(['a.#', '#']);
  for (const roles of settings.flatMap(({ permissions }) => Object.values(permissions)))
    expect(roles).toContain('hornetq-admin');
});

test('passwords are in Secrets and nowhere else', () => {
  const { children } = renderSpec({
    users: [{ name: 'a', passwordSecretRef: login('user') }],
    configuration: {
      clusterPasswordSecretRef: login('peers'),
      connectors: [{ name: 'c', paramSecretRefs: { 'key-store-password': login('store') } }],
      bridges: [{ name: 'b', queueName: 'q', staticConnectors: ['c'], passwordSecretRef: login('bridge') }],
    },
  });
  const visible = JSON.stringify(childList(children).filter(({ kind }) => kind !== 'Secret'));
  for (const password of ['user', 'peers', 'store', 'bridge', 'admin'].map((name) => `${name}-secret`)) {
    expect(Object.values(children.credentials.data!)).toContain(toBase64(password));
    for (const form of [password, toBase64(password)]) expect(visible).not.toContain(form);
  }
});

test('the order of keys makes no difference', () => {
  const withParams = (params: object, paramSecretRefs: object) =>
    renderSpec({ configuration: { connectors: [{ name: 'c', params, paramSecretRefs }] } }).children;
  const [first, second] = [{ 'key-store-password': login('a') }, { 'trust-store-password': login('b') }];
  expect(withParams({ host: 'a', port: 1 }, { ...first, ...second })).toEqual(
    withParams({ port: 1, host: 'a' }, { ...second, ...first }),
  );
});

describe('restarts', () => {
  test.for<[string, object]>([
    ['queues and topics', { jms: { queues: [{ name: 'a' }], topics: [{ name: 'b' }] } }],
    ['users', { users: [{ name: 'a', passwordSecretRef: login('a') }] }],
    ['settings', { configuration: { addressSettings: [], securitySettings: [{ match: '#' }] } }],
    [
      'a default written out',
      { configuration: { journalFileSize: '10Mi' }, jndi: { enabled: true }, pod: { env: [] } },
    ],
    ['an option that has no effect', { configuration: { threadPoolMaxSize: 7 } }],
    ['storage and the Service', { storage: { paging: { size: '1Ti' } }, service: { type: 'NodePort' } }],
    ['how the image is pulled', { imagePullSecrets: [{ name: 'registry' }], imagePullPolicy: 'Always' }],
  ])('there is none for %s', ([, spec]) => expect(restartsFor({}, spec)).toEqual([]));

  test.for<[string, object]>([
    ['spec.configuration.journalType', { configuration: { journalType: 'NIO' } }],
    ['spec.jms.jmxDomain', { jms: { jmxDomain: 'shop' } }],
    ['spec.image', { image: 'other' }],
    ['spec.resources', { resources: { limits: { memory: '1Gi' } } }],
    ['spec.pod.nodeSelector', { pod: { nodeSelector: { pool: 'a' } } }],
    ['spec.plugins[extras]', { plugins: [{ configMapName: 'extras' }] }],
    ['spec.configuration.clusterPassword', { configuration: { clusterPasswordSecretRef: login('peers') } }],
  ])('%s causes one, both ways', ([path, spec]) => {
    expect([restartsFor({}, spec), restartsFor(spec, {})]).toEqual([[path], [path]]);
  });

  test('every change causes one when the broker does not watch its files', () => {
    const configuration = { fileDeploymentEnabled: false };
    expect(restartsFor({ configuration }, { configuration, jms: { queues: [{ name: 'a' }] } })).toHaveLength(1);
  });

  test('a renewed certificate is a new revision, and no restart', () => {
    const spec = { configuration: { acceptors: [{ name: 'a', tls: { secretName: 'tls' } }] } };
    const [before, after] = ['old', 'new'].map((it) =>
      renderSpec(spec, { ...sources, contentOf: () => ({ 'tls.crt': it }) }),
    );
    expect(after!.files.revision).not.toBe(before!.files.revision);
    expect(after!.children.statefulSet).toEqual(before!.children.statefulSet);
  });
});

test("a connector's tls checks the peer's name", () => {
  const { effective } = renderSpec({
    configuration: { connectors: [{ name: 'far', tls: { secretName: 'tls' } }] },
  }).files;
  expect(effective.configuration.connectors[0]!.params).toMatchObject({ 'ssl-enabled': 'true', 'verify-host': 'true' });
});

test('data follows a directory that moves', () => {
  const { volumeMounts } = podSpecOf({ configuration: { pagingDirectory: '/srv/pages' } }).containers[0]!;
  expect(volumeMounts).toContainEqual({ name: 'paging', mountPath: '/srv/pages', subPath: 'paging' });
});

test('a patch merges by name, and null removes', () => {
  const patch = {
    containers: [
      { name: 'broker', livenessProbe: null },
      { name: 'helper', image: 'x' },
    ],
  };
  const [broker, helper] = podSpecOf({ pod: { patch } }).containers;
  expect([broker!.livenessProbe, broker!.command, helper!.name]).toEqual([undefined, ['hornetq-broker'], 'helper']);
});

test('OpenShift chooses the IDs', () => {
  const { statefulSet } = render(brokerWith({}), { ...platform, assignsIds: true }, sources).children;
  expect(Object.keys(statefulSet.spec!.template.spec!.securityContext!)).toEqual(['runAsNonRoot', 'seccompProfile']);
});

test('a network policy with no clients admits none, rather than all', () => {
  const { ingress } = renderSpec({ networkPolicy: { enabled: true, clients: [] } }).children.networkPolicy!.spec as any;
  expect(ingress.map(({ from }: any) => from.length)).toEqual([1, 1]);
});

test('a Service that leaves the cluster has no HTTP port', () => {
  const { service } = renderSpec({ service: { type: 'NodePort', nodePorts: { core: 30445 } } }).children;
  expect(service.spec!.ports!.map(({ name, nodePort }) => nodePort ?? name)).toEqual([
    30445,
    'stomp',
    'jndi',
    'jndi-rmi',
  ]);
});
