import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { delimiter, join } from 'node:path';
import { adopt } from '../../support/server-process.ts';
import { clients, releaseOf, type ClientVersion } from './artifacts.ts';
import { compile } from './compile.ts';
import { fetchArtifacts } from './maven.ts';
import { quickJvm, runTool } from './tool.ts';

export interface Program {
  /** Java files, or folders of them. They may use `rig.Clients`. */
  sources: string[];
  /** 2.4 by default. */
  client?: ClientVersion;
  /** Further Maven coordinates. They come first on the class path. */
  artifacts?: string[];
  /** Folders to add to the class path. */
  resources?: string[];
  /** System properties. */
  properties?: Record<string, string | number>;
  /** Replaces `quickJvm`. */
  jvmOptions?: string[];
}

export interface MainProgram extends Program {
  main: string;
  args?: (string | number)[];
}

/** Fetches and compiles what the program needs, and returns the arguments for `java`. */
export async function javaArguments(program: MainProgram): Promise<string[]> {
  const client = program.client ?? '2.4';
  const jars = await fetchArtifacts([...(program.artifacts ?? []), ...clients[client]]);
  const classes = await compile([join(import.meta.dirname, 'client'), ...program.sources], jars);
  const properties = { 'file.encoding': 'UTF-8', 'rig.client': releaseOf(client), ...program.properties };
  return [
    ...(program.jvmOptions ?? quickJvm),
    ...Object.entries(properties).map(([name, value]) => `-D${name}=${value}`),
    '-cp',
    [classes, ...(program.resources ?? []), ...jars].join(delimiter),
    program.main,
    ...(program.args ?? []).map(String),
  ];
}

/** Runs a class to its end. Resolves with standard output; rejects with all output unless it exits with 0. */
export async function runJava(program: MainProgram): Promise<string> {
  return runTool('java', await javaArguments(program));
}

export async function spawnJava(program: MainProgram): Promise<ChildProcessWithoutNullStreams> {
  return adopt(spawn('java', await javaArguments(program)));
}
