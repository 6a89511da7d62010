// Builds Kubernetes and its companions from their Go modules, once per user and version.
import { existsSync } from 'node:fs';
import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { binDirectory, toolsDirectory } from './paths.ts';
import { announce, isOnPath, run } from './shell.ts';

const kubernetesVersion = 'v1.36.3';
const helmVersion = 'v4.3.2';
const coreDnsVersion = 'v1.15.0';
const kindVersion = 'v0.33.0';

type Go = (...args: string[]) => Promise<string>;

/** Runs `build` in an empty module, unless every one of `programs` is already there at `version`. */
async function ensure(
  programs: string[],
  version: string,
  build: (go: Go, directory: string) => Promise<unknown>,
): Promise<void> {
  const receipt = (program: string): string => join(toolsDirectory, `${program}.version`);
  const isCurrent = async (program: string): Promise<boolean> =>
    existsSync(join(binDirectory, program)) && (await readFile(receipt(program), 'utf8').catch(() => '')) === version;
  if ((await Promise.all(programs.map(isCurrent))).every(Boolean)) return;

  if (!(await isOnPath('go'))) throw new Error(`Building ${programs.join(', ')} needs Go 1.26 or later on the PATH`);
  announce(`Building ${programs.join(', ')} ${version}, once`);
  const directory = join(toolsDirectory, `build-${process.pid}`);
  await mkdir(directory, { recursive: true });
  await mkdir(binDirectory, { recursive: true });
  try {
    const go: Go = (...args) => run(['go', ...args], { cwd: directory, env: { GOBIN: binDirectory } });
    await go('mod', 'init', 'tools');
    await build(go, directory);
    for (const program of programs) await writeFile(receipt(program), version);
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
}

export function ensureKubernetes(programs: string[]): Promise<void> {
  return ensure(programs, kubernetesVersion, async (go) => {
    const module = `k8s.io/kubernetes@${kubernetesVersion}`;
    // Its go.mod maps the k8s.io libraries to folders in its own tree, which holds for nobody who imports it.
    const upstream = JSON.parse(await go('mod', 'edit', '-json', await go('list', '-m', '-f', '{{.GoMod}}', module)));
    const libraryVersion = kubernetesVersion.replace(/^v1/, 'v0');
    const pins = (upstream.Replace as { Old: { Path: string }; New: { Path: string } }[])
      .filter(({ New }) => New.Path.startsWith('./staging'))
      .map(({ Old }) => `-replace=${Old.Path}=${Old.Path}@${libraryVersion}`);
    await go('mod', 'edit', `-require=${module}`, ...pins);

    const stamps = ['component-base/version', 'client-go/pkg/version'].map(
      (path) => `-X k8s.io/${path}.gitVersion=${kubernetesVersion}`,
    );
    const packages = programs.map((program) => `k8s.io/kubernetes/cmd/${program}`);
    await go('build', '-mod=mod', '-o', `${binDirectory}/`, '-ldflags', `-s -w ${stamps.join(' ')}`, ...packages);
  });
}

export function ensureHelm(): Promise<void> {
  return ensure(['helm'], helmVersion, (go) => go('install', `helm.sh/helm/v4/cmd/helm@${helmVersion}`));
}

export function ensureKind(): Promise<void> {
  return ensure(['kind'], kindVersion, (go) => go('install', `sigs.k8s.io/kind@${kindVersion}`));
}

/** CoreDNS with one plug-in: the stock build compiles every cloud's SDK. */
export function ensureCoreDns(): Promise<void> {
  return ensure(['coredns'], coreDnsVersion, async (go, directory) => {
    const module = 'github.com/coredns/coredns';
    const source = [
      'package main',
      `import "${module}/coremain"`,
      `import _ "${module}/plugin/kubernetes"`,
      'func main() { coremain.Run() }',
    ];
    await writeFile(join(directory, 'main.go'), source.join('\n'));
    await go('get', `${module}@${coreDnsVersion}`);
    await go('build', '-mod=mod', '-o', join(binDirectory, 'coredns'), '.');
  });
}
