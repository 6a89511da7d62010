import { pathToFileURL } from 'node:url';
import { join } from 'node:path';
import { startBroker } from '../../test/support/broker.ts';
import { isAboutOursAlone } from '../scenario.ts';
import type { StartBroker } from './contender.ts';
import { hornetqFiles } from './hornetq-files.ts';

const stallProbe = `--import=${pathToFileURL(join(import.meta.dirname, 'stall-probe.mjs')).href}`;

export const startOurs: StartBroker = ({ scenario, nodeOptions, process }) =>
  startBroker({
    ...process,
    config: hornetqFiles(scenario),
    // The probe costs a little CPU, so it stays out of the comparisons.
    nodeOptions: isAboutOursAlone(scenario) ? [stallProbe, ...nodeOptions] : nodeOptions,
  });
