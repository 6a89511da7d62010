import { posix } from 'node:path';
import { childNames, volumeNames } from '../api/names.ts';
import { referencesOf } from '../api/references.ts';
import type { HornetQBroker } from '../api/resource.ts';
import type { Spec } from '../api/spec.ts';
import type { PodSpec, VolumeMount } from '../kube/objects.ts';
import { defaultDirectories } from './complete.ts';
import { digestOf } from './digest.ts';
import { podPaths } from './site.ts';

export type DirectoryOption = keyof typeof defaultDirectories;

interface PodVolumes {
  volumes: NonNullable<PodSpec['volumes']>;
  mounts: VolumeMount[];
}

const volumeOfDirectory: Record<DirectoryOption, string> = {
  journalDirectory: volumeNames.journal,
  bindingsDirectory: volumeNames.journal,
  pagingDirectory: volumeNames.paging,
  largeMessagesDirectory: volumeNames.largeMessages,
};

export const directoryOptions = Object.keys(volumeOfDirectory) as DirectoryOption[];

export function directoryInPod(spec: Spec, option: DirectoryOption): string {
  return posix.resolve(podPaths.data, spec.configuration?.[option] ?? defaultDirectories[option]);
}

export function podVolumes({ metadata, spec }: HornetQBroker): PodVolumes {
  const names = childNames(metadata.name);
  const { volumes, mounts }: PodVolumes = {
    volumes: [
      { name: 'config', configMap: { name: names.config } },
      { name: 'secrets', secret: { secretName: names.credentials } },
      { name: 'tmp', emptyDir: {} },
    ],
    mounts: [
      { name: volumeNames.journal, mountPath: podPaths.data },
      ...directoryMounts(spec),
      { name: 'config', mountPath: podPaths.config, readOnly: true },
      { name: 'secrets', mountPath: podPaths.secrets, readOnly: true },
      { name: 'tmp', mountPath: '/tmp' },
    ],
  };
  for (const { use, name: source } of referencesOf(spec)) {
    // A volume's name is shorter than a Secret's may be.
    const name = `${use}-${digestOf(source)}`;
    if (use === 'password' || volumes.some((volume) => volume.name === name)) continue;
    volumes.push(use === 'tls' ? { name, secret: { secretName: source } } : { name, configMap: { name: source } });
    mounts.push({ name, mountPath: `${use === 'tls' ? podPaths.tls : podPaths.plugins}/${source}`, readOnly: true });
  }
  return { volumes, mounts };
}

/** Each kind of data has a fixed folder on its volume, mounted where the spec wants it. So it follows a new path. */
function directoryMounts(spec: Spec): VolumeMount[] {
  return directoryOptions.flatMap((option) => {
    const [name, subPath] = [volumeOfDirectory[option], defaultDirectories[option]];
    const mountPath = directoryInPod(spec, option);
    const alreadyThere = name === volumeNames.journal && mountPath === `${podPaths.data}/${subPath}`;
    return alreadyThere ? [] : [{ name, mountPath, subPath }];
  });
}
