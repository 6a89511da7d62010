import { spawn } from 'node:child_process';
import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { chooseCluster } from './choose-cluster.ts';
import type { Cluster } from './cluster.ts';
import { toolEnvironment as env } from './paths.ts';
import { attempt, run, waitFor, type Command, type Outcome } from './shell.ts';

export interface Endpoint extends Disposable {
  host: string;
  port: number;
}

/** kubectl and Helm, bound to one namespace. Each call rejects, with the tool's output, unless the tool succeeds. */
export class Namespace {
  readonly name: string;
  readonly #cluster: Cluster | undefined;

  /** Tests already run where the cluster is reachable. Other callers name the `cluster` to enter. */
  constructor(name: string, cluster?: Cluster) {
    this.name = name;
    this.#cluster = cluster;
  }

  #command(tool: string, args: string[]): Command {
    const command = [tool, '--namespace', this.name, ...args] as const;
    return this.#cluster?.enter(command) ?? command;
  }

  kubectl(...args: string[]): Promise<string> {
    return run(this.#command('kubectl', args), { env });
  }

  /** For calls that are meant to fail. */
  tryKubectl(args: string[], input?: string): Promise<Outcome> {
    return attempt(this.#command('kubectl', args), { env, input });
  }

  helm(...args: string[]): Promise<string> {
    return run(this.#command('helm', args), { env });
  }

  /** Takes objects or YAML text. */
  apply(...manifests: (object | string)[]): Promise<string> {
    const input = manifests.map((each) => (typeof each === 'string' ? each : JSON.stringify(each)));
    return run(this.#command('kubectl', ['apply', '--filename=-']), {
      env,
      input: input.map((document) => `---\n${document}\n`).join(''),
    });
  }

  /** `get('pod/orders-0')` or `get('pods', '--selector=…')`, parsed. */
  async get(...args: string[]): Promise<any> {
    return JSON.parse(await this.kubectl('get', ...args, '--output=json'));
  }

  /** Resolves with the object once it exists and `holds`. */
  waitUntil(resource: string, holds: (object: any) => unknown, timeoutMs?: number): Promise<any> {
    const probe = async () => {
      const object = await this.get(resource);
      if (!holds(object)) throw new Error(`its status is ${JSON.stringify(object.status)}`);
      return object;
    };
    return waitFor(`${resource} in ${this.name}`, probe, timeoutMs);
  }

  /** Waits for the Ready condition of a pod or a broker, as of its current generation. */
  waitUntilReady(resource: string, timeoutMs?: number): Promise<any> {
    const isReady = ({ metadata, status }: any) =>
      !metadata.deletionTimestamp &&
      (status?.observedGeneration ?? metadata.generation) === metadata.generation &&
      status?.conditions?.some((condition: any) => condition.type === 'Ready' && condition.status === 'True');
    return this.waitUntil(resource, isReady, timeoutMs);
  }

  /** The login that the operator generated for a broker. */
  async adminLogin(broker: string): Promise<{ user: string; password: string }> {
    const { data } = await this.get(`secret/${broker}-admin`);
    const decode = (value: string) => Buffer.from(value, 'base64').toString();
    return { user: decode(data.username), password: decode(data.password) };
  }

  /** Where this process can connect to a Service: its own address, or on kind a port-forward to one of its pods. */
  async reach(service: string, port: number): Promise<Endpoint> {
    if ((await chooseCluster()).routesToServices) {
      const { spec } = await this.get(`service/${service}`);
      await waitFor(`service/${service} to accept connections`, () => accepts(spec.clusterIP, port));
      return { host: spec.clusterIP, port, [Symbol.dispose]() {} };
    }
    const args = ['--namespace', this.name, 'port-forward', `service/${service}`, `:${port}`];
    const forward = spawn('kubectl', args, { stdio: ['ignore', 'pipe', 'inherit'] });
    const localPort = await new Promise<number>((resolve, reject) => {
      createInterface({ input: forward.stdout }).once('line', (line) => resolve(Number(/:(\d+) ->/.exec(line)?.[1])));
      forward.once('exit', () => reject(new Error(`Cannot forward a port to service/${service}`)));
    });
    return { host: '127.0.0.1', port: localPort, [Symbol.dispose]: () => void forward.kill() };
  }

  /** Pods, recent events and logs: what one wants to see after a failure. */
  async describe(): Promise<string> {
    const show = async (...args: string[]) => (await this.tryKubectl(args)).stdout;
    const sections = [await show('get', 'pods,persistentvolumeclaims'), await show('events', '--types=Warning')];
    for (const pod of (await show('get', 'pods', '--output=name')).match(/\S+/g) ?? []) {
      sections.push(`${pod}:\n${await show('logs', pod, '--all-containers', '--tail=30')}`);
    }
    return sections.join('\n');
  }
}

/** kube-proxy learns of a ready pod a moment after the API server does. */
function accepts(host: string, port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect({ host, port, timeout: 2000 });
    const settle = (answer: boolean) => () => {
      socket.destroy();
      resolve(answer);
    };
    socket.on('connect', settle(true)).on('error', settle(false)).on('timeout', settle(false));
  });
}
