import { delimiter, join } from 'node:path';
import { layOut, ServerProcess, startOrDispose, type ServerOptions } from '../../support/server-process.ts';
import { servers, type ServerVersion } from './artifacts.ts';
import { compile } from './compile.ts';
import { fetchArtifacts } from './maven.ts';
import { quickJvm } from './tool.ts';

export interface HornetQOptions extends ServerOptions {
  /** 2.4 by default. */
  version?: ServerVersion;
  /** Replaces `quickJvm`. */
  jvmOptions?: string[];
}

/** Starts the real HornetQ, in `data` as its working directory. It has no JNDI server. */
export async function startHornetQ(options: HornetQOptions): Promise<ServerProcess> {
  const version = options.version ?? '2.4';
  const jars = await fetchArtifacts(servers[version]);
  const sources = ['Launcher.java', version.slice(0, 3)].map((name) => join(import.meta.dirname, 'server', name));
  const classes = await compile(sources, jars);
  const layout = await layOut(options);
  const classpath = [layout.config, classes, ...jars].join(delimiter);
  const command = ['java', ...(options.jvmOptions ?? quickJvm), ...layout.defines, '-cp', classpath, 'Launcher'];
  return startOrDispose(new ServerProcess(command, layout, options));
}
