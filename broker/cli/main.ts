#!/usr/bin/env node
import { Command } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { reportOutcome } from '../errors.ts';
import { checkCommand } from './check.ts';
import { dataCommand } from './data.ts';
import { queueCommand } from './queue.ts';
import { receiveCommand } from './receive.ts';
import { runCommand } from './run.ts';
import { sendCommand } from './send.ts';

const program = new Command('hornetq-broker')
  .description('A message broker for unmodified HornetQ clients')
  .version(manifest.version)
  .addCommand(runCommand())
  .addCommand(checkCommand())
  .addCommand(dataCommand())
  .addCommand(queueCommand())
  .addCommand(sendCommand())
  .addCommand(receiveCommand());

reportOutcome(program.parseAsync());
