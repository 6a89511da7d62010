import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { join } from 'node:path';
import { startBroker } from '../../test/support/broker.ts';
import { repositoryRoot } from '../../test/support/prerequisites.ts';
import { isAboutOursAlone } from '../scenario.ts';
import type { StartBroker } from './contender.ts';
import { hornetqFiles } from './hornetq-files.ts';

const stallProbe = `--import=${pathToFileURL(join(import.meta.dirname, 'stall-probe.mjs')).href}`;
const imageOptions = /^ENV NODE_OPTIONS=(.+)$/m
  .exec(readFileSync(join(repositoryRoot, 'Dockerfile'), 'utf8'))!
  .slice(1);

export const startOurs: StartBroker = ({ scenario, nodeOptions, process }) =>
  startBroker({
    ...process,
    config: hornetqFiles(scenario),
    // The probe costs a little CPU, so it stays out of the comparisons.
    nodeOptions: [...imageOptions, ...(isAboutOursAlone(scenario) ? [stallProbe] : []), ...nodeOptions],
  });
