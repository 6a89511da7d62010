#!/usr/bin/env node
import { Command } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { reportOutcome } from '../errors.ts';
import { diffCommand } from './diff.ts';
import { importCommand } from './import.ts';
import { localCommand } from './local.ts';
import { renderCommand } from './render.ts';
import { runCommand } from './run.ts';

const program = new Command('hornetq-operator')
  .description('Runs brokers for HornetQ clients on Kubernetes')
  .version(manifest.version)
  .addCommand(runCommand())
  .addCommand(renderCommand())
  .addCommand(importCommand())
  .addCommand(diffCommand())
  .addCommand(localCommand());

// A reader that has seen enough, such as `head`, is no error.
process.stdout.on('error', (error: NodeJS.ErrnoException) => process.exit(error.code === 'EPIPE' ? 0 : 1));

reportOutcome(program.parseAsync());
