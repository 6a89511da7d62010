import { execFile, spawnSync } from 'node:child_process';
import { lacks } from '../../support/prerequisites.ts';
import { adopt } from '../../support/server-process.ts';

/** Test JVMs are short-lived: start fast rather than compile well. */
export const quickJvm = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Xshare:auto', '-XX:-UsePerfData'];

const onPath = (command: string) => spawnSync('sh', ['-c', `command -v ${command}`]).status === 0;

/** For `describe.skipIf`. */
export const lacksJava = () => lacks('a JDK (17 or later) and Maven', onPath('javac') && onPath('mvn'));

/** Resolves with standard output; rejects with all output unless the command ends with 0. */
export function runTool(command: string, args: string[]): Promise<string> {
  return new Promise((resolve, reject) => {
    const child = execFile(command, args, { maxBuffer: 256 * 1024 * 1024 }, (error, stdout, stderr) => {
      if (error) reject(new Error(`${command} failed (${error.signal ?? error.code}):\n${stdout}${stderr}`));
      else resolve(stdout);
    });
    adopt(child);
  });
}
