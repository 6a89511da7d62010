// Lays out on disk what a pod would have mounted.
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { referencesOf } from '../api/references.ts';
import type { HornetQBroker } from '../api/resource.ts';
import { describeError, UsageError } from '../errors.ts';
import type { Manifest } from '../manifest/read.ts';
import { contentIn } from '../manifest/sources.ts';
import { brokerFiles, type Sources } from '../render/broker-files.ts';
import { defaultDirectories } from '../render/complete.ts';
import { restartInputs, type RestartInputs } from '../render/restart-inputs.ts';

export interface LocalLayout {
  /** For `hornetq-broker run`. */
  flags: string[];
  passwordFile: string;
  restartInputs: RestartInputs;
}

export function writeLocalFiles(manifest: Manifest, written: HornetQBroker, root: string): LocalLayout {
  // In a pod, volumes are mounted wherever the spec says. Here everything stays below the root.
  const configuration = { ...written.spec.configuration, ...defaultDirectories };
  const broker = { ...written, spec: { ...written.spec, configuration } };
  const contentOf: Sources['contentOf'] = (reference) =>
    contentIn(manifest, broker.metadata.namespace, reference) ?? {};
  const references = referencesOf(broker.spec);
  for (const { kind, name, keys, path } of references) {
    const content = contentIn(manifest, broker.metadata.namespace, { kind, name });
    const key = keys.find((it) => content?.[it] === undefined);
    if (content && key === undefined) continue;
    const fault = content ? `has no key ${key}` : 'is not in this file. Add it as another YAML document';
    throw new UsageError(`${manifest.file}: ${path}: ${kind} ${name} ${fault}.`);
  }
  try {
    mkdirSync(join(root, 'data'), { recursive: true });
    const passwordFile = join(root, 'admin-password');
    const generated = {
      password: keptPassword(passwordFile),
      clusterPassword: keptPassword(join(root, 'cluster-password')),
    };
    const sources = { generated, contentOf };
    const files = brokerFiles(
      broker,
      { bindHost: '127.0.0.1', ownHost: '127.0.0.1', tlsDirectory: join(root, 'tls') },
      sources,
    );
    const flags = ['config', 'secrets', 'data'].map((folder) => `--${folder}=${join(root, folder)}`);
    for (const reference of references.filter(({ use }) => use !== 'password')) {
      const folder = join(root, reference.use === 'tls' ? 'tls' : 'plugins', reference.name);
      writeFolder(folder, contentOf(reference), 'base64');
      if (reference.use === 'plugin') flags.push(`--plugins=${folder}`);
    }
    writeFolder(join(root, 'secrets'), files.secrets, 'base64');
    writeFolder(join(root, 'config'), files.config, 'utf8');
    return { flags, passwordFile, restartInputs: restartInputs(broker.spec, '', files, sources) };
  } catch (error) {
    if ((error as NodeJS.ErrnoException).syscall === undefined) throw error;
    throw new UsageError(`Cannot write to ${root}: ${describeError(error)}`);
  }
}

function keptPassword(file: string): string {
  if (!existsSync(file)) writeFileSync(file, randomBytes(16).toString('hex'), { mode: 0o600 });
  return readFileSync(file, 'utf8').trim();
}

function writeFolder(folder: string, files: Record<string, string>, encoding: 'base64' | 'utf8'): void {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  for (const [name, content] of Object.entries(files)) {
    if (!/^(?!\.\.?$)[\w.-]+$/.test(name))
      throw new UsageError(`${JSON.stringify(name)} is not a valid key of a Secret or ConfigMap.`);
    writeFileSync(join(folder, '.next'), content, encoding);
    renameSync(join(folder, '.next'), join(folder, name));
  }
  for (const name of readdirSync(folder)) if (!Object.hasOwn(files, name)) rmSync(join(folder, name), { force: true });
}
