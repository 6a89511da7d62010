// Builds images with buildah, with no network, and hands them to the node's containerd.
import { existsSync } from 'node:fs';
import { cp, mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { ImageBuild } from '../cluster.ts';
import { fingerprint, inState } from '../paths.ts';
import { run, succeeds, type Command } from '../shell.ts';
import { addBusybox, addNodeRuntime } from './base-image.ts';
import { sandboxImage } from './configuration.ts';
import { requireNodePid } from './node-process.ts';

async function withFolder<T>(use: (folder: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), 'hornetq-image-'));
  try {
    return await use(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

export function hasBuilt(name: string): Promise<boolean> {
  return succeeds(['buildah', 'inspect', '--type=image', name]);
}

function bud(context: string, name: string, ...flags: string[]): Promise<string> {
  return withFolder(async (folder) => {
    const idFile = join(folder, 'id');
    const offline = ['--isolation=oci', '--network=none', '--pull-never'];
    await run(['buildah', 'bud', ...offline, ...flags, `--iidfile=${idFile}`, `--tag=${name}`, context]);
    return (await readFile(idFile, 'utf8')).replace('sha256:', '');
  });
}

function buildFromScratch(name: string, fill: (root: string) => Promise<void>, instruction: string): Promise<string> {
  return withFolder(async (context) => {
    await fill(join(context, 'root'));
    await writeFile(join(context, 'Dockerfile'), `FROM scratch\nCOPY root /\n${instruction}\n`);
    return bud(context, name);
  });
}

/** The container that holds a pod's namespaces open. */
export function buildSandboxImage(): Promise<string> {
  return buildFromScratch(sandboxImage, addBusybox, 'ENTRYPOINT ["/bin/sleep", "2147483647"]');
}

async function baseImage(): Promise<string> {
  const recipe = await readFile(join(import.meta.dirname, 'base-image.ts'), 'utf8');
  const name = `localhost/hornetq-base:${fingerprint(process.version + recipe)}`;
  if (!(await hasBuilt(name))) await buildFromScratch(name, addNodeRuntime, 'ENV PATH=/usr/local/bin:/usr/bin:/bin');
  return name;
}

/** Installs the project's dependencies once outside the build, and returns flags that let npm repeat it offline. */
async function offlineNpmFlags(context: string): Promise<string[]> {
  const [cache, registry] = await Promise.all([
    run(['npm', 'config', 'get', 'cache']),
    run(['npm', 'config', 'get', 'registry']),
  ]);
  // The receipt lies in the cache, so that it goes when the cache does.
  const lock = await readFile(join(context, 'package-lock.json'), 'utf8');
  const receipt = join(cache, '_cacache', `hornetq-${fingerprint(registry + lock)}`);
  if (!existsSync(receipt)) {
    await withFolder(async (folder) => {
      for (const file of ['package.json', 'package-lock.json']) await cp(join(context, file), join(folder, file));
      await run(['npm', 'ci', '--include=dev', '--ignore-scripts', '--prefer-offline', '--no-audit'], { cwd: folder });
    });
    await writeFile(receipt, '');
  }
  // The cache is keyed by address, so the build must name the same registry.
  await writeFile(inState('npmrc'), `offline=true\nregistry=${registry}\n`);
  return [`--volume=${cache}:/root/.npm`, `--volume=${inState('npmrc')}:/root/.npmrc:ro`];
}

export async function buildImage({ context, name }: ImageBuild): Promise<string> {
  if (!existsSync(join(context, 'package-lock.json'))) return bud(context, name);
  return bud(context, name, '--layers', `--build-arg=BASE=${await baseImage()}`, ...(await offlineNpmFlags(context)));
}

export function loadImage(id: string, reference: string): Promise<void> {
  // Unpacking mounts snapshots, which must happen where containerd sees them.
  const mounts = `--mount=/proc/${requireNodePid()}/ns/mnt`;
  const ctr: Command = ['nsenter', mounts, 'ctr', '--address', inState('containerd.sock'), '--namespace', 'k8s.io'];
  return withFolder(async (folder) => {
    const layout = join(folder, 'layout');
    const blobs = join(layout, 'blobs/sha256');
    await mkdir(blobs, { recursive: true });
    // buildah skips a layer whose file is there, and containerd one that it has: only new layers are copied.
    const store = inState('containerd/io.containerd.content.v1.content/blobs/sha256');
    if (existsSync(store)) await run(['cp', '--symbolic-link', '--recursive', `${store}/.`, blobs]);
    await run(['buildah', 'push', '--quiet', '--disable-compression', id, `oci:${layout}:${reference}`]);
    await run(['find', blobs, '-type', 'l', '-delete']);
    const archive = join(folder, 'image.tar');
    await run(['tar', '--create', '--file', archive, '--directory', layout, '.']);
    await run([...ctr, 'images', 'import', archive]);
  });
}
