import { clientVersions } from '../rig/index.ts';
import { javaSuite } from '../rig/suite.ts';
import { behaviourConfig } from './configuration.ts';
import { classesIn, program } from './suites.ts';

for (const client of clientVersions) {
  await javaSuite('Behaviour', {
    ...program(client),
    classes: [...classesIn('common'), ...(client === '2.4' ? classesIn('latest') : [])],
    server: { config: behaviourConfig() },
    concurrent: true,
  });
}
