import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:tls';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Certificates, lacksOpenSsl } from '../../support/certificates.ts';
import { installOperator, lacksCluster, useNamespace } from '../rig/index.ts';
import { brokerManifest, client, eventsOf, incarnation, secretManifest } from './brokers.ts';

describe.skipIf(lacksCluster() || lacksOpenSsl())('certificates and plug-ins', () => {
  const namespace = useNamespace('mounts');
  const certificates = new Certificates();

  function applyCertificate(name: string) {
    certificates.issue(name);
    const files = ['tls.crt', 'tls.key'].map((file) => [file, certificates.read(name, file).toString()]);
    return namespace.apply({ ...secretManifest('broker-tls', Object.fromEntries(files)), type: 'kubernetes.io/tls' });
  }

  function applyPlugin(stamp: string) {
    const module = `export const transform = (message) => message.setProperty('stamp', '${stamp}');`;
    const data = { 'com.example.Stamp.mjs': module };
    return namespace.apply({ apiVersion: 'v1', kind: 'ConfigMap', metadata: { name: 'plugins' }, data });
  }

  async function servedSubject() {
    using service = await namespace.reach('shop', 5446);
    const socket = connect({ host: service.host, port: service.port, rejectUnauthorized: false });
    await once(socket, 'secureConnect');
    const { subject } = new X509Certificate(socket.getPeerCertificate().raw);
    socket.destroy();
    return subject;
  }

  async function stamped() {
    await client(namespace, 'shop', ['send', 'in', 'text']);
    return (await client(namespace, 'shop', ['receive', 'out', '--json'])).stdout;
  }

  beforeAll(async () => {
    await Promise.all([installOperator(namespace), applyCertificate('first'), applyPlugin('version-1')]);
    const acceptors = [{ name: 'core' }, { name: 'secure', params: { port: 5446 }, tls: { secretName: 'broker-tls' } }];
    const route = { address: 'jms.queue.in', forwardingAddress: 'jms.queue.out', exclusive: true };
    const diverts = [{ name: 'stamp', ...route, transformerClassName: 'com.example.Stamp' }];
    const jms = { queues: [{ name: 'in' }, { name: 'out' }] };
    await namespace.apply(
      brokerManifest('shop', { plugins: [{ configMapName: 'plugins' }], configuration: { acceptors, diverts }, jms }),
    );
    await namespace.waitUntilReady('hq/shop');
  });
  afterAll(() => certificates.remove());

  test('a renewed certificate is served with no restart', async () => {
    const pod = await incarnation(namespace, 'shop');
    expect(await servedSubject()).toBe('CN=first');
    await applyCertificate('second');
    await expect.poll(servedSubject, { interval: 200 }).toBe('CN=second');
    expect(await incarnation(namespace, 'shop')).toBe(pod);
  });

  test('a changed plug-in restarts the pod, and is named for it', async () => {
    expect(await stamped()).toContain('version-1');
    await applyPlugin('version-2');
    const restart = 'Restarting: Restarting shop-0 for a change to spec.plugins[plugins]';
    await expect.poll(() => eventsOf(namespace, 'shop'), { interval: 200 }).toContain(restart);
    await namespace.waitUntilReady('hq/shop');
    expect(await stamped()).toContain('version-2');
  });
});
