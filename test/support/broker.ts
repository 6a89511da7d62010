import { join } from 'node:path';
import { freePort } from './ports.ts';
import { repositoryRoot } from './prerequisites.ts';
import { layOut, ServerProcess, startOrDispose, type ServerOptions } from './server-process.ts';

export type { ServerProcess } from './server-process.ts';
export { configFiles } from './config-files.ts';

export const brokerExecutable = join(repositoryRoot, 'dist/hornetq-broker.js');

export interface BrokerOptions extends ServerOptions {
  /** Listen for HTTP, on this port or a free one: see `ports.http`. */
  http?: boolean | number;
  /** Listen for JNDI lookups, on this port or a free one: see `ports.jndi`. */
  jndi?: boolean | number;
  /** Further arguments for `run`. */
  args?: string[];
  nodeOptions?: string[];
}

/** The built broker, ready for `start()`. */
export async function prepareBroker(options: BrokerOptions): Promise<ServerProcess> {
  const layout = await layOut(options);
  const args = ['run', '--config', layout.config, '--data', layout.data, ...layout.defines, ...(options.args ?? [])];
  for (const listener of ['http', 'jndi'] as const) {
    const wanted = options[listener];
    if (!wanted) continue;
    layout.ports[listener] = wanted === true ? await freePort() : wanted;
    args.push(`--${listener}`, `127.0.0.1:${layout.ports[listener]}`);
  }
  const command = [process.execPath, ...(options.nodeOptions ?? []), brokerExecutable, ...args];
  return new ServerProcess(command, layout, options);
}

export async function startBroker(options: BrokerOptions): Promise<ServerProcess> {
  return startOrDispose(await prepareBroker(options));
}
