// A stand-in for the Dockerfile's base, made of this machine's programs, so that a build needs no image registry.
import { cp, mkdir, realpath, symlink, writeFile, chmod } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { run } from '../shell.ts';

const locate = async (program: string): Promise<string> =>
  realpath(await run(['sh', '-c', 'command -v "$0"', program]));

const librariesOf = async (program: string): Promise<string[]> => (await run(['ldd', program])).match(/\/\S+/g) ?? [];

const addLibrary = (root: string, library: string): Promise<void> =>
  cp(library, join(root, library), { dereference: true });

async function addWithLibraries(root: string, program: string, destination: string): Promise<void> {
  await cp(program, join(root, destination));
  for (const library of await librariesOf(program)) await addLibrary(root, library);
}

export async function addBusybox(root: string): Promise<void> {
  const busybox = await locate('busybox');
  await cp(busybox, join(root, 'bin/busybox'));
  for (const applet of (await run([busybox, '--list'])).split('\n')) {
    if (applet !== 'busybox') await symlink('busybox', join(root, 'bin', applet));
  }
}

/** Fills `root` with what the project relies on in a `node:24-slim` image. */
export async function addNodeRuntime(root: string): Promise<void> {
  await addBusybox(root);
  await addWithLibraries(root, process.execPath, 'usr/local/bin/node');
  await addWithLibraries(root, await locate('flock'), 'usr/bin/flock');
  // The bundler links to this part of the C library, and Node does not.
  const libc = (await librariesOf(process.execPath)).find((library) => library.endsWith('/libc.so.6'))!;
  await addLibrary(root, join(dirname(libc), 'librt.so.1'));
  await symlink('/bin/env', join(root, 'usr/bin/env'));

  const npm = process.env.npm_execpath ?? (await locate('npm'));
  await cp(dirname(dirname(npm)), join(root, 'usr/local/lib/node_modules/npm'), { recursive: true, dereference: true });
  await symlink('../lib/node_modules/npm/bin/npm-cli.js', join(root, 'usr/local/bin/npm'));

  for (const folder of ['etc', 'root', 'tmp']) await mkdir(join(root, folder), { recursive: true });
  await chmod(join(root, 'tmp'), 0o1777);
  await writeFile(join(root, 'etc/passwd'), 'root:x:0:0::/root:/bin/sh\nnode:x:1000:1000::/home/node:/bin/sh\n');
  await writeFile(join(root, 'etc/group'), 'root:x:0:\nnode:x:1000:\n');
}
