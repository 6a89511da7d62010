import { clientVersions } from '../rig/index.ts';
import { javaSuite } from '../rig/suite.ts';
import { behaviourConfig } from './configuration.ts';
import { classesIn, program } from './suites.ts';

for (const client of clientVersions) {
  await javaSuite('Restarts', {
    ...program(client),
    classes: classesIn('restart'),
    server: { config: behaviourConfig() },
  });
}
