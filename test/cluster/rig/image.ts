import { cp, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { repositoryRoot } from '../../support/prerequisites.ts';
import type { Cluster } from './cluster.ts';
import { announce, run } from './shell.ts';

const repository = 'localhost/hornetq-operator';
const lastFullBuild = `${repository}:latest`;

/** The tag is the image's ID, so a pod never runs an older build under the same name. */
async function load(cluster: Cluster, id: string): Promise<string> {
  const reference = `${repository}:dev-${id.slice(0, 12)}`;
  await cluster.loadImage(id, reference);
  return reference;
}

function buildFromDockerfile(cluster: Cluster): Promise<string> {
  announce('Building the image');
  return cluster.buildImage({ context: repositoryRoot, name: lastFullBuild });
}

/** Builds the Dockerfile, puts the image on the node and returns its reference. */
export async function loadImage(cluster: Cluster): Promise<string> {
  return load(cluster, await buildFromDockerfile(cluster));
}

/** Like `loadImage` in a few seconds: lays this checkout's executables over the last full build. */
export async function loadQuickImage(cluster: Cluster): Promise<string> {
  if (!(await cluster.hasBuilt(lastFullBuild))) await buildFromDockerfile(cluster);
  await run([process.execPath, 'scripts/build.mjs'], { cwd: repositoryRoot });
  const context = await mkdtemp(join(tmpdir(), 'hornetq-image-'));
  try {
    await cp(join(repositoryRoot, 'dist'), join(context, 'dist'), { recursive: true });
    await writeFile(join(context, 'Dockerfile'), `FROM ${lastFullBuild}\nCOPY dist /opt/hornetq/dist\n`);
    return await load(cluster, await cluster.buildImage({ context, name: `${repository}:quick` }));
  } finally {
    await rm(context, { recursive: true, force: true });
  }
}
