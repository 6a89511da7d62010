import { spawn, type StdioOptions } from 'node:child_process';
import { once } from 'node:events';

export const say = (line: string): void => console.error(line);

export async function exitCodeOf(
  command: string,
  args: string[],
  stdio: StdioOptions,
  input?: string,
): Promise<number> {
  const child = spawn(command, args, { stdio });
  child.stdin?.end(input);
  const [code] = (await once(child, 'close')) as [number | null];
  return code ?? 1;
}
