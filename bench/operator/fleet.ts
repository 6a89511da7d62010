import type { KubeObject } from '../../operator/kube/objects.ts';
import type { Namespace } from '../../test/cluster/rig/namespace.ts';
import { secondsFor, type Brokers } from './brokers.ts';

const deployment = 'deployment/hornetq-operator';
const ticksPerSecond = 100;

/** From the first of many applies until all are Ready, and what that costs the operator. */
export async function measureFleet(namespace: Namespace, brokers: Brokers, resources: number): Promise<object> {
  const readProcess = (file: string): Promise<string> =>
    namespace.kubectl('exec', deployment, '--', 'cat', `/proc/1/${file}`);
  const cpuSeconds = async (): Promise<number> => {
    const [user, system] = (await readProcess('stat'))
      .replace(/^.*\) /, '')
      .split(' ')
      .slice(11);
    return (Number(user) + Number(system)) / ticksPerSecond;
  };
  const cpuBefore = await cpuSeconds();
  const seconds = await secondsFor(async () => {
    const applied: KubeObject[] = [];
    for (let index = 0; index < resources; index++) {
      applied.push(await brokers.apply(`broker-${index}`, { replicas: 0, jms: { queues: [{ name: 'orders' }] } }));
    }
    for (const resource of applied) await brokers.untilReady(resource);
  });
  const operatorCpuSeconds = Math.round(((await cpuSeconds()) - cpuBefore) * 10) / 10;
  const peakKiB = Number(/VmHWM:\s*(\d+)/.exec(await readProcess('status'))?.[1]);
  return { resources, seconds, operatorCpuSeconds, operatorPeakMiB: Math.round(peakKiB / 1024) };
}
