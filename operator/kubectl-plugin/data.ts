// `kubectl hornetq data`: stops a broker, runs `hornetq-broker data` in a pod that has its volumes, and starts it again.
import { setTimeout as delay } from 'node:timers/promises';
import { annotations, claimName, containerName, instanceLabels, podName } from '../api/names.ts';
import type { HornetQBroker } from '../api/resource.ts';
import { conditionOf, type ReadyReason } from '../api/status.ts';
import { describeError, UsageError } from '../errors.ts';
import type { Claim, Lease, Pod, PodSpec } from '../kube/objects.ts';
import { parseDataArguments } from './data-arguments.ts';
import { commandToPaste, getObject } from './kubectl.ts';
import { exitCodeOf, say } from './process.ts';
import { downloadExport, exportFileOf, upload, type PodAccess } from './transfer.ts';

export interface DataJob {
  broker: string;
  /** Whose volumes to use; the first broker's by default. */
  pod: string | undefined;
  kubectlFlags: string[];
  /** What follows `data`. */
  words: string[];
  /** Runs `hornetq-broker` on this machine. With `onOutput`, it prints only what goes wrong. */
  runLocally(words: string[], onOutput?: (output: string) => void): Promise<number>;
}

interface StatefulSet {
  spec: { template: { spec: PodSpec }; volumeClaimTemplates?: { metadata: { name: string } }[] };
}

const RESOURCE = 'hornetqbrokers.hornetq.io';
const SOURCE_MOUNT = '/var/lib/hornetq-import';
/** Under these the operator changes nothing, and so stops no pod. */
const HOLD_UPS: ReadyReason[] = ['Paused', 'InvalidSpec', 'SecretMissing', 'ConfigMapMissing', 'NameConflict'];
const WAIT_SECONDS = 600;
/** A pod that this command could not remove ends by itself. */
const POD_LIFE_SECONDS = 7 * 24 * 3600;

/** The broker's pod, with its volumes and its configuration, doing nothing. It has no labels, so it gets no clients. */
export function idlePod({ spec }: StatefulSet, name: string, brokerPod: string): object {
  const own = spec.template.spec.containers.find((container) => container.name === containerName)!;
  const { args: _, ports: _p, startupProbe: _s, readinessProbe: _r, livenessProbe: _l, ...container } = own;
  const claims = (spec.volumeClaimTemplates ?? []).map(({ metadata }) => ({
    name: metadata.name,
    persistentVolumeClaim: { claimName: `${metadata.name}-${brokerPod}` },
  }));
  const pod: PodSpec = {
    ...spec.template.spec,
    restartPolicy: 'Never',
    terminationGracePeriodSeconds: 1,
    volumes: [...(spec.template.spec.volumes ?? []), ...claims, { name: 'import-source', emptyDir: {} }],
    containers: [
      {
        ...container,
        command: ['node', '--eval', `setTimeout(() => {}, ${POD_LIFE_SECONDS * 1000})`],
        env: (own.env ?? []).map((each) => (each.name === 'POD_NAME' ? { name: each.name, value: brokerPod } : each)),
        volumeMounts: [...(own.volumeMounts ?? []), { name: 'import-source', mountPath: SOURCE_MOUNT }],
      },
    ],
  };
  return { apiVersion: 'v1', kind: 'Pod', metadata: { name }, spec: pod };
}

class DataRun {
  readonly #job: DataJob;
  #brokerPod: string;
  readonly #idlePod: string;
  readonly #sourceFolders: string[] | undefined;
  #interrupted = false;
  #mayBeHalfLoaded = false;

  constructor(job: DataJob, sourceFolders?: string[]) {
    this.#job = job;
    this.#sourceFolders = sourceFolders;
    this.#brokerPod = job.pod ?? podName(job.broker, 0);
    this.#idlePod = `${this.#brokerPod}-data`;
  }

  async run(action: string, path: string | undefined, options: string[]): Promise<number> {
    const { broker, kubectlFlags } = this.#job;
    const { spec } = await getObject<HornetQBroker>(kubectlFlags, RESOURCE, broker);
    if (spec.highAvailability?.mode === 'Replicated' && action === 'import') {
      throw new UsageError(`${broker} has a replica that would not get the messages. Import first, then replicate.`);
    }
    const set = await getObject<StatefulSet>(kubectlFlags, `statefulset/${broker}`);
    const claims = (set.spec.volumeClaimTemplates ?? []).map(
      ({ metadata }) => `pvc/${metadata.name}-${this.#brokerPod}`,
    );
    if (claims.length > 0) await getObject(kubectlFlags, ...claims);
    await this.#refuseSecondRun();
    const replicas = spec.replicas ?? 1;
    // The terminal's interrupt reaches the running child too. This process stays, to put things back.
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => (this.#interrupted = true));
    try {
      await this.#stopBroker();
      if (action === 'export') await this.#chooseSource(spec);
      if (action === 'import') await this.#unmarkDrained();
      await this.#kubectl(['create', '--filename=-'], JSON.stringify(idlePod(set, this.#idlePod, this.#brokerPod)));
      await this.#kubectl(['wait', '--for=condition=Ready', `pod/${this.#idlePod}`, `--timeout=${WAIT_SECONDS}s`]);
      const own = set.spec.template.spec.containers.find(({ name }) => name === containerName)?.args ?? [];
      const places = own.filter((argument) => /^(--(config|secrets|data|define)=|-D.)/.test(argument));
      return await this.#act(action, path, ['hornetq-broker', 'data', action, ...places, ...options]);
    } finally {
      await this.#kubectl(['delete', 'pod', this.#idlePod, '--ignore-not-found']).catch((error: unknown) =>
        say(describeError(error)),
      );
      await this.#restart(replicas);
    }
  }

  /** It would take the first run's pod away, and take the broker for one that the user had stopped. */
  async #refuseSecondRun(): Promise<void> {
    const { kubectlFlags } = this.#job;
    const selector = `--field-selector=metadata.name=${this.#idlePod}`;
    if ((await getObject<{ items: Pod[] }>(kubectlFlags, 'pods', selector)).items.length === 0) return;
    const removal = commandToPaste(kubectlFlags, 'delete', 'pod', this.#idlePod);
    throw new UsageError(`Another data command is at work on ${this.#brokerPod}. If it was killed, run ${removal}`);
  }

  /**
   * Prepared transactions are loaded last. A broker on half an import would deliver the messages that they had received,
   * and tell their manager that there is nothing to recover.
   */
  async #restart(replicas: number): Promise<void> {
    const { broker, kubectlFlags } = this.#job;
    const start = commandToPaste(kubectlFlags, 'scale', `hq/${broker}`, `--replicas=${replicas || 'N'}`);
    if (this.#mayBeHalfLoaded) {
      say(`The import did not finish, so ${broker} stays stopped. Run the same command to carry on, and then ${start}`);
    } else if (replicas === 0) {
      say(`${broker} was stopped, and stays so until you run ${start}`);
    } else {
      await this.#scale(replicas);
      say(`Starting ${broker} again`);
    }
  }

  /** Of a replicated pair, only the pod that was live last is sure to have every message. Stopping may change which. */
  async #chooseSource({ highAvailability, replicas }: HornetQBroker['spec']): Promise<void> {
    const { pod, kubectlFlags } = this.#job;
    if (pod !== undefined) return;
    if (highAvailability?.mode === 'Replicated') {
      const { spec } = await getObject<Lease>(kubectlFlags, `lease/${this.#brokerPod}`);
      this.#brokerPod = spec?.holderIdentity || this.#brokerPod;
    }
    const others = replicas > 1 ? ' only. Export each of the other brokers with --pod' : '';
    say(`Exporting the messages of ${this.#brokerPod}${others}`);
  }

  /** A broker that was scaled away is known to be empty. Without that mark, the operator brings it back to drain it. */
  async #unmarkDrained(): Promise<void> {
    const claim = `pvc/${claimName('journal', this.#brokerPod)}`;
    const { metadata } = await getObject<Claim>(this.#job.kubectlFlags, claim);
    if (metadata.annotations?.[annotations.drained])
      await this.#kubectl(['annotate', claim, `${annotations.drained}-`]);
  }

  async #act(action: string, path: string | undefined, command: string[]): Promise<number> {
    const pod: PodAccess = {
      execArguments: (words, ...flags) => this.#execArguments(words, ...flags),
      isInterrupted: () => this.#interrupted,
    };
    if (action === 'import' && path !== undefined) {
      const target = `${SOURCE_MOUNT}/source`;
      say(`Copying ${path}`);
      await upload(pod, { path, folders: this.#sourceFolders }, target);
      command.push(target);
    }
    if (this.#interrupted) throw new UsageError('Interrupted');
    if (action === 'export' && path !== undefined) return downloadExport(pod, command, path);
    const code = await exitCodeOf('kubectl', this.#execArguments(command), ['ignore', 'inherit', 'inherit']);
    this.#mayBeHalfLoaded = action === 'import' && code !== 0;
    return code;
  }

  #execArguments(command: string[], ...flags: string[]): string[] {
    const place = [this.#idlePod, `--container=${containerName}`];
    return [...this.#job.kubectlFlags, 'exec', ...flags, ...place, '--', ...command];
  }

  async #stopBroker(): Promise<void> {
    const { broker, kubectlFlags } = this.#job;
    say(`Stopping ${broker}`);
    await this.#scale(0);
    const selector = Object.entries(instanceLabels(broker)).map(([label, value]) => `${label}=${value}`);
    for (const deadline = performance.now() + WAIT_SECONDS * 1000; performance.now() < deadline; await delay(500)) {
      const { items } = await getObject<{ items: Pod[] }>(kubectlFlags, 'pods', `--selector=${selector.join()}`);
      if (this.#interrupted) throw new UsageError('Interrupted');
      if (items.length === 0) return;
      const { metadata, status } = await getObject<HornetQBroker>(kubectlFlags, RESOURCE, broker);
      const ready = status?.observedGeneration === metadata.generation ? conditionOf(status, 'Ready') : undefined;
      const isLeaving = items.every((pod) => pod.metadata.deletionTimestamp);
      if (!isLeaving && HOLD_UPS.some((reason) => reason === ready?.reason)) {
        throw new UsageError(`The operator does not stop ${broker}. ${ready?.reason}: ${ready?.message}`);
      }
    }
    throw new UsageError(`The pods of ${broker} did not stop. Is the operator running?`);
  }

  #scale(replicas: number): Promise<void> {
    return this.#kubectl(['scale', `${RESOURCE}/${this.#job.broker}`, `--replicas=${replicas}`]);
  }

  async #kubectl(args: string[], input?: string): Promise<void> {
    const code = await exitCodeOf(
      'kubectl',
      [...this.#job.kubectlFlags, ...args],
      ['pipe', 'ignore', 'inherit'],
      input,
    );
    if (code !== 0) throw new UsageError(`kubectl ${args.join(' ')} failed`);
  }
}

export async function runDataCommand(job: DataJob): Promise<number> {
  const { action, path, options } = parseDataArguments(job.words);
  // A file that cannot be written or loaded is no reason to stop the broker.
  if (path === undefined) return new DataRun(job).run(action, path, options);
  if (action === 'export') return new DataRun(job).run(action, exportFileOf(path), options);
  const check = ['data', 'import', path, '--dry-run', ...options];
  if (options.includes('--dry-run')) return job.runLocally(check);
  let report = '';
  const code = await job.runLocally([...check, '--json'], (output) => (report = output));
  if (code !== 0) return code;
  const { folders } = JSON.parse(report) as { folders?: string[] };
  return new DataRun(job, folders).run(action, path, options);
}
