import { Command } from 'commander';
import { join } from 'node:path';
import { clients, fetchArtifacts, jnpClient, junit, lacksJava, servers } from '../../java/rig/index.ts';
import { repositoryRoot } from '../../support/prerequisites.ts';
import { chooseCluster } from './choose-cluster.ts';
import type { Cluster } from './cluster.ts';
import { loadImage, loadQuickImage } from './image.ts';
import { Namespace } from './namespace.ts';
import { binDirectory, toolEnvironment } from './paths.ts';
import { runQuickStart, withQuickStartPaused } from './quick-start.ts';
import { announce, runInForeground } from './shell.ts';

async function started(): Promise<Cluster> {
  const cluster = await chooseCluster();
  if (await cluster.isRunning()) return cluster;
  await cluster.installTools();
  await cluster.remove();
  announce(`Starting Kubernetes (${cluster.flavour})`);
  await cluster.start();
  return cluster;
}

async function running(): Promise<Cluster> {
  const cluster = await chooseCluster();
  if (!(await cluster.isRunning())) throw new Error('No cluster is running. Start one with: npm run cluster');
  return cluster;
}

function environmentFor(cluster: Cluster): NodeJS.ProcessEnv {
  return { ...toolEnvironment, HORNETQ_CLUSTER_FLAVOUR: cluster.flavour };
}

async function installCrd(cluster: Cluster): Promise<void> {
  const namespace = new Namespace('default', cluster);
  const crds = `--filename=${join(repositoryRoot, 'crds')}`;
  await namespace.kubectl('apply', '--server-side', '--force-conflicts', crds);
  await namespace.kubectl('wait', '--for=condition=Established', '--timeout=2m', crds);
}

/** Ahead of time, since Maven Central is out of reach from inside the cluster's network. */
async function fetchJars(): Promise<void> {
  await fetchArtifacts([clients, servers].flatMap(Object.values).flat().concat(jnpClient, junit));
}

const quickOption = ['--quick', 'lay dist/ over the last image instead of building the Dockerfile'] as const;
const imageFor = (cluster: Cluster, { quick }: { quick?: boolean }): Promise<string> =>
  quick ? loadQuickImage(cluster) : loadImage(cluster);

const program = new Command('cluster').description('A throwaway Kubernetes').enablePositionalOptions();

program
  .command('up')
  .description('start a cluster, install the chart, apply the example and pass a message through it')
  .option(...quickOption)
  .action(async (options) => {
    const cluster = await started();
    await runQuickStart(cluster, await imageFor(cluster, options));
  });

program
  .command('start')
  .description('start an empty cluster')
  .action(async () => {
    await started();
  });

program
  .command('down')
  .description('remove the cluster and its volumes')
  .action(async () => (await chooseCluster()).remove());

program
  .command('exec')
  .description('run a command where the cluster is reachable, with kubectl and helm')
  .argument('<command>')
  .argument('[arguments...]')
  .passThroughOptions()
  .action(async (file: string, args: string[]) => {
    const cluster = await running();
    // npm runs scripts in the project's root, and says here where it was called from.
    const cwd = process.env.npm_lifecycle_event === 'cluster:exec' ? process.env.INIT_CWD : undefined;
    process.exitCode = runInForeground(cluster.enter([file, ...args]), { cwd, env: environmentFor(cluster) });
  });

program
  .command('image')
  .description('build the image, put it on the node and print its reference')
  .option(...quickOption)
  .action(async (options) => console.log(await imageFor(await running(), options)));

program.command('jars').description('fetch the Java clients and servers, for programs run with exec').action(fetchJars);

program
  .command('test')
  .description('run the cluster tests')
  .argument('[vitest-arguments...]')
  .option(...quickOption)
  .allowUnknownOption()
  .action(async (args: string[], options) => {
    const cluster = await started();
    if (!lacksJava()) await fetchJars();
    const env = { ...environmentFor(cluster), HORNETQ_IMAGE: await imageFor(cluster, options) };
    await installCrd(cluster);
    const vitest = join(repositoryRoot, 'node_modules/vitest/vitest.mjs');
    // One file at a time: some restart the API server.
    const command = [process.execPath, vitest, 'run', '--project=cluster', '--no-file-parallelism', ...args] as const;
    process.exitCode = await withQuickStartPaused(cluster, () =>
      runInForeground(cluster.enter(command), { cwd: repositoryRoot, env }),
    );
  });

program
  .command('tools')
  .description('install what a cluster needs, and print the folder that holds the built tools')
  .action(async () => {
    await (await chooseCluster()).installTools();
    console.log(binDirectory);
  });

try {
  await program.parseAsync();
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
