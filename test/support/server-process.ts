import { spawn, type ChildProcess } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { freePort } from './ports.ts';

export interface ServerOptions {
  /** A folder with HornetQ's XML files, or the files' contents by name. */
  config: string | Record<string, string>;
  /** By default a temporary folder that `dispose` removes. */
  data?: string;
  /** Values for `${name}`. Every `${NAME.port}` in the configuration that is not given here gets a free port. */
  properties?: Record<string, string | number>;
  env?: Record<string, string>;
  /** A command to run the server under, such as `['nice']`. It must `exec` the server, so that signals arrive. */
  wrapper?: string[];
}

export interface Layout {
  config: string;
  data: string;
  /** By the NAME in `${NAME.port}`. */
  ports: Record<string, number>;
  /** The properties as `-Dname=value`. */
  defines: string[];
  scratch: string;
}

export interface Exit {
  code: number | null;
  signal: NodeJS.Signals | null;
}

const running = new Set<ChildProcess>();
process.once('exit', () => running.forEach((child) => child.kill('SIGKILL')));

/** Ends the child with this process, whatever a failed test leaves undone. */
export function adopt<Child extends ChildProcess>(child: Child): Child {
  running.add(child);
  child.once('exit', () => running.delete(child));
  return child;
}

export async function layOut(options: ServerOptions): Promise<Layout> {
  const scratch = mkdtempSync(join(tmpdir(), 'hornetq-test-'));
  const config = typeof options.config === 'string' ? resolve(options.config) : join(scratch, 'config');
  if (typeof options.config !== 'string') {
    mkdirSync(config);
    for (const [name, text] of Object.entries(options.config)) writeFileSync(join(config, name), text);
  }
  const data = resolve(options.data ?? join(scratch, 'data'));
  mkdirSync(data, { recursive: true });

  const properties = { ...options.properties };
  const ports: Record<string, number> = {};
  for (const file of readdirSync(config).filter((name) => name.endsWith('.xml'))) {
    for (const [, name] of readFileSync(join(config, file), 'utf8').matchAll(/\$\{([\w-]+)\.port[:}]/g)) {
      ports[name!] = Number((properties[`${name}.port`] ??= await freePort()));
    }
  }
  const defines = Object.entries(properties).map(([name, value]) => `-D${name}=${value}`);
  return { config, data, ports, defines, scratch };
}

/** A server as a child process, which keeps its ports and data from one start to the next. */
export class ServerProcess {
  readonly config: string;
  readonly data: string;
  readonly ports: Record<string, number>;
  /** Every line of standard output and error, over all starts. */
  readonly lines: string[] = [];
  /** Settles when the latest process has ended and its output has been read. */
  exited: Promise<Exit> = Promise.resolve({ code: null, signal: null });
  readonly #scratch: string;
  readonly #command: string[];
  readonly #env: NodeJS.ProcessEnv;
  #child: ChildProcess | undefined;

  constructor(command: string[], layout: Layout, options: ServerOptions) {
    this.config = layout.config;
    this.data = layout.data;
    this.ports = layout.ports;
    this.#scratch = layout.scratch;
    this.#command = [...(options.wrapper ?? []), ...command];
    this.#env = { ...process.env, ...options.env };
  }

  /** The value of `${core.port}`. */
  get port(): number {
    if (this.ports.core === undefined) throw new Error('The configuration has no ${core.port}');
    return this.ports.core;
  }

  get pid(): number {
    if (this.#child?.pid === undefined) throw new Error('The server is not running');
    return this.#child.pid;
  }

  get running(): boolean {
    return this.#child !== undefined;
  }

  get output(): string {
    return this.lines.join('\n');
  }

  /** The lines that are JSON log records. */
  get logs(): Record<string, any>[] {
    return this.lines.filter((line) => line.startsWith('{') && line.endsWith('}')).map((line) => JSON.parse(line));
  }

  /** Resolves once the server logs that it has started; rejects with its output if it ends first. */
  start(): Promise<void> {
    if (this.#child) throw new Error('The server is already running');
    const [file, ...args] = this.#command;
    const child = adopt(spawn(file!, args, { cwd: this.data, env: this.#env, stdio: ['pipe', 'pipe', 'pipe'] }));
    const firstLine = this.lines.length;
    this.#child = child;
    this.exited = new Promise((ended) =>
      child.once('close', (code, signal) => {
        this.#child = undefined;
        ended({ code, signal });
      }),
    );
    return new Promise((started, failed) => {
      child.once('error', failed);
      for (const input of [child.stdout, child.stderr]) {
        createInterface({ input }).on('line', (line) => {
          this.lines.push(line);
          if (process.env.SHOW_SERVER_LOG) console.error(line);
          if (line.includes('"msg":"Broker started"')) started();
        });
      }
      void this.exited.then(({ code, signal }) => {
        const output = this.lines.slice(firstLine).join('\n');
        failed(new Error(`The server ended with ${signal ?? `code ${code}`} before it had started:\n${output}`));
      });
    });
  }

  stop(): Promise<Exit> {
    this.#child?.kill('SIGTERM');
    return this.exited;
  }

  kill(): Promise<Exit> {
    this.#child?.kill('SIGKILL');
    return this.exited;
  }

  async restart(how: 'stop' | 'kill' = 'stop'): Promise<void> {
    await this[how]();
    await this.start();
  }

  /** Kills the server and removes its temporary folders. */
  async dispose(): Promise<void> {
    await this.kill();
    rmSync(this.#scratch, { recursive: true, force: true });
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.dispose();
  }
}

export async function startOrDispose(server: ServerProcess): Promise<ServerProcess> {
  try {
    await server.start();
    return server;
  } catch (error) {
    await server.dispose();
    throw error;
  }
}
