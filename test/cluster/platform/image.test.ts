import { describe, expect, test } from 'vitest';
import packageJson from '../../../package.json' with { type: 'json' };
import { image, lacksCluster, useNamespace } from '../rig/index.ts';

describe.skipIf(lacksCluster())('the image', () => {
  const namespace = useNamespace('image');

  /** Runs a script to its end in a restricted pod with a read-only root and a volume at /data, and returns its output. */
  async function runInPod(name: string, script: string, securityContext = {}) {
    const container = {
      name,
      image,
      command: ['sh', '-ec', script],
      volumeMounts: [{ name: 'data', mountPath: '/data' }],
      securityContext: {
        allowPrivilegeEscalation: false,
        readOnlyRootFilesystem: true,
        capabilities: { drop: ['ALL'] },
      },
    };
    const claim = { accessModes: ['ReadWriteOnce'], resources: { requests: { storage: '1Mi' } } };
    await namespace.apply({
      apiVersion: 'v1',
      kind: 'Pod',
      metadata: { name },
      spec: {
        restartPolicy: 'Never',
        securityContext: { runAsNonRoot: true, seccompProfile: { type: 'RuntimeDefault' }, ...securityContext },
        containers: [container],
        volumes: [{ name: 'data', ephemeral: { volumeClaimTemplate: { spec: claim } } }],
      },
    });
    const pod = await namespace.waitUntil(`pod/${name}`, ({ status }) => /Succeeded|Failed/.test(status.phase));
    const output = await namespace.kubectl('logs', name);
    expect(pod.status.phase, output).toBe('Succeeded');
    return output.split('\n');
  }

  test.concurrent('runs as a user other than root by default', async () => {
    expect(await runInPod('default-user', 'id -u')).toEqual(['1000']);
  });

  test.concurrent('gives Node a semi-space of 8 MiB', async () => {
    const youngMiB = '(v8.getHeapStatistics().heap_size_limit >> 20) - 100';
    // V8 counts three semi-spaces.
    expect(await runInPod('heap', `node --max-old-space-size=100 -p '${youngMiB}'`)).toEqual(['24']);
  });

  test.concurrent('runs both executables, flock and tar under a UID that it has never heard of', async () => {
    const script = `
      id -u
      hornetq-broker --version
      hornetq-operator --version
      flock --nonblock /data/lock tar -cf /data/archive.tar -C /etc passwd`;
    const output = await runInPod('any-user', script, { runAsUser: 1000680000, fsGroup: 1000680000 });
    expect(output).toEqual(['1000680000', packageJson.version, packageJson.version]);
  });
});
