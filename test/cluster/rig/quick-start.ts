// What `npm run cluster` leaves running: the chart and the example, installed as a user would.
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { repositoryRoot } from '../../support/prerequisites.ts';
import { chartDirectory, imageValues } from './chart.ts';
import type { Cluster } from './cluster.ts';
import { Namespace } from './namespace.ts';
import { announce, waitFor } from './shell.ts';

const release = 'hornetq-operator';
const operatorNamespace = 'hornetq-system';

async function sendAndReceive(namespace: Namespace): Promise<string> {
  const { user, password } = await namespace.adminLogin('orders');
  const id = randomUUID();
  const client = async (...args: string[]): Promise<string> => {
    // The password goes by standard input, to stay out of process lists and error messages.
    const script = 'HORNETQ_PASSWORD=$(cat) exec hornetq-broker "$@"';
    const command = ['sh', '-c', script, 'sh', ...args, '--host=orders', `--user=${user}`];
    const { status, stdout, stderr } = await namespace.tryKubectl(
      ['exec', '-i', 'orders-0', '--', ...command],
      password,
    );
    if (status !== 0) throw new Error(stderr);
    return stdout.trim();
  };
  // A ready pod joins its Service a moment later.
  await waitFor('the Service', () => client('receive', 'orders', '--all', '--browse', '--filter=1=0').then(() => true));
  const text = 'Hello from Kubernetes';
  await client('send', 'orders', text, `--property=id=${id}`);
  const received = await client('receive', 'orders', `--filter=id='${id}'`);
  if (received !== text) throw new Error(`Sent "${text}" but received "${received}"`);
  return received;
}

export async function runQuickStart(cluster: Cluster, image: string): Promise<void> {
  announce('Installing the chart');
  // The cluster tests may have installed the CRD already, without Helm.
  const flags = ['--create-namespace', '--take-ownership', '--force-conflicts', '--wait', ...imageValues(image)];
  await new Namespace(operatorNamespace, cluster).helm('upgrade', '--install', release, chartDirectory, ...flags);

  announce('Applying examples/orders.yaml');
  const namespace = new Namespace('default', cluster);
  await namespace.kubectl('apply', '--filename', join(repositoryRoot, 'examples/orders.yaml'));
  await namespace.waitUntilReady('hornetqbroker/orders').catch(async (error: Error) => {
    throw new Error(`${error.message}\n${await namespace.describe()}`);
  });

  announce('Sending a message through the Service');
  console.log(`Received: ${await sendAndReceive(namespace)}\n`);
  console.log(`${await namespace.kubectl('get', 'hornetqbrokers')}\n`);
  console.log('Look around:  npm run -s cluster:exec -- kubectl get pods --all-namespaces');
  console.log('Remove it:    npm run cluster:down');
}

/** The quick start's operator watches every namespace, and would compete with the operators that tests install. */
export async function withQuickStartPaused<T>(cluster: Cluster, work: () => T): Promise<T> {
  const namespace = new Namespace(operatorNamespace, cluster);
  const deployment = await namespace.kubectl('get', 'deployments', '--output=name');
  if (!deployment) return work();
  await namespace.kubectl('scale', deployment, '--replicas=0');
  try {
    await waitFor('the operator to stop', async () => !(await namespace.kubectl('get', 'pods', '--output=name')));
    return work();
  } finally {
    await namespace.kubectl('scale', deployment, '--replicas=1');
  }
}
