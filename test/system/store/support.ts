import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { brokerExecutable } from '../../support/broker.ts';

export function brokerCommand(args: (string | number)[], input?: string | Buffer) {
  const options = { input, encoding: 'utf8', maxBuffer: 2 ** 30 } as const;
  return spawnSync(process.execPath, [brokerExecutable, ...args.map(String)], options);
}

/** `hornetq-broker data …`, on the directories of a broker that is stopped. */
export function dataCommand(broker: { config: string; data: string } | null, ...args: string[]) {
  const target = broker ? ['--config', broker.config, '--data', broker.data, '-Dcore.port=5445'] : [];
  return brokerCommand(['data', ...args, ...target]);
}

/** Changes when anything in the directory does. */
export function fingerprintOf(directory: string) {
  const names = readdirSync(directory, { recursive: true, encoding: 'utf8' }).sort();
  return names.map((name) => {
    const stats = statSync(join(directory, name));
    const content = stats.isFile() ? readFileSync(join(directory, name)) : '';
    return `${name} ${stats.mtimeMs} ${createHash('sha1').update(content).digest('hex')}`;
  });
}
