import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { brokerExecutable } from '../../support/broker.ts';

export async function runInside(wrapper: string[], ...command: string[]) {
  const [file, ...args] = [...wrapper, ...command];
  return (await promisify(execFile)(file!, args)).stdout;
}

/** Sends a message at one address, and returns what is then received at another. */
export async function passInside(wrapper: string[], from: [string, number, string], to: [string, number, string]) {
  const cli = (command: string, [host, port, queue]: typeof from, ...rest: string[]) =>
    runInside(
      wrapper,
      process.execPath,
      brokerExecutable,
      command,
      queue,
      '--host',
      host,
      '--port',
      String(port),
      ...rest,
    );
  await cli('send', from, 'across');
  return cli('receive', to, '--wait', '1m');
}
