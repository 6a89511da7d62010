import { describe } from 'vitest';
import { lacksSmallVolumes, smallVolumeAt } from '../../support/small-volume.ts';
import { clientVersions, configFiles } from '../rig/index.ts';
import { javaSuite } from '../rig/suite.ts';

describe.skipIf(lacksSmallVolumes())('a real volume', async () => {
  for (const client of clientVersions) {
    await javaSuite('Large messages', {
      sources: [import.meta.dirname],
      classes: ['FullVolumeTest'],
      client,
      server: { config: configFiles({}), wrapper: smallVolumeAt('data/largemessages') },
      against: ['ours'],
    });
  }
});
