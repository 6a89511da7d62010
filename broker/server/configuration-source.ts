import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { readConfiguration } from '../config/load.ts';
import type { BrokerConfiguration } from '../config/types.ts';
import { UsageError } from '../errors.ts';
import type { QueueRemoval } from './destinations.ts';
import type { RunOptions } from './run-options.ts';

const REVISION_FILE = 'revision';
const QUEUE_REMOVAL_FILE = 'remove-queues';
/** Every file of the configuration folder that the broker reads by itself. */
export const CONFIGURATION_FILES = [
  'hornetq-configuration.xml',
  'hornetq-jms.xml',
  'hornetq-queues.xml',
  'hornetq-users.xml',
  REVISION_FILE,
  QUEUE_REMOVAL_FILE,
];

export interface LoadedConfiguration {
  files: BrokerConfiguration;
  queueRemoval: QueueRemoval;
  revision: string;
  warnings: string[];
}

function readLine(path: string): string | null {
  return existsSync(path) ? readFileSync(path, 'utf8').trim() : null;
}

/** A configuration folder and its Secrets. */
export class ConfigurationSource {
  readonly directory: string;
  readonly #run: RunOptions;
  readonly #watched: Set<string>;

  constructor(run: RunOptions, directory: string = run.configDirectory) {
    this.directory = directory;
    this.#run = run;
    const own = CONFIGURATION_FILES.map((name) => join(directory, name));
    this.#watched = new Set([...own, run.secretsDirectory, join(run.secretsDirectory, REVISION_FILE)]);
  }

  /** Whether something, such as the operator, numbers the folder's versions. */
  get isManaged(): boolean {
    return existsSync(join(this.directory, REVISION_FILE));
  }

  get revision(): string {
    const secrets = readLine(join(this.#run.secretsDirectory, REVISION_FILE));
    return (readLine(join(this.directory, REVISION_FILE)) ?? '') + (secrets === null ? '' : `+${secrets}`);
  }

  /** Changes whenever a file does, also when a symbolic link on the way to it is swapped. */
  get fingerprint(): string {
    return [...this.#watched].map(fingerprintOf).join();
  }

  load(): LoadedConfiguration {
    // Read first: if the folder is swapped meanwhile, an old revision on new files is harmless, and the reverse is a lie.
    const { revision } = this;
    const properties = { ...this.#run.properties, 'hornetq.secrets.dir': this.#run.secretsDirectory };
    const { effective, warnings } = readConfiguration(this.directory, properties, this.#watched);
    return { files: effective, queueRemoval: this.#queueRemoval(), revision, warnings };
  }

  #queueRemoval(): QueueRemoval {
    const path = join(this.directory, QUEUE_REMOVAL_FILE);
    const value = readLine(path) ?? this.#run.queueRemoval;
    if (value !== 'empty' && value !== 'always') throw new UsageError(`${path}: expected "empty" or "always"`);
    return value;
  }
}

function fingerprintOf(path: string): string {
  try {
    // Some of the files are always absent, and an error for each at every poll is dear.
    const file = statSync(path, { throwIfNoEntry: false });
    return file ? `${file.ino}:${file.size}:${file.ctimeMs}` : 'absent';
  } catch {
    return 'absent';
  }
}
