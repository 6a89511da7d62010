import { join } from 'node:path';
import { fetchArtifacts, servers, startHornetQ, unpack } from '../../test/java/rig/index.ts';
import { heapOption, peerTuning, type StartBroker } from './contender.ts';
import { hornetqFiles } from './hornetq-files.ts';

export const startTunedHornetQ: StartBroker = async ({ scenario, journal, process }) => {
  const [native] = await fetchArtifacts(servers['2.4'].filter((artifact) => artifact.includes(':hornetq-native:')));
  const libraries = join(await unpack(native!), 'lib/linux-x86_64');
  return startHornetQ({
    ...process,
    config: hornetqFiles(scenario, peerTuning(journal)),
    jvmOptions: ['-XX:+UseParallelGC', heapOption(scenario, 1024), `-Djava.library.path=${libraries}`],
  });
};
