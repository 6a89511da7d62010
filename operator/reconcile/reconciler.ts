// One pass for one resource: observe, plan, act, report.
import { randomBytes } from 'node:crypto';
import type { Logger } from 'pino';
import type { HornetQBroker } from '../api/resource.ts';
import { conditionOf, readyReasons, type BrokerStatus, type Verdict } from '../api/status.ts';
import { describeError } from '../errors.ts';
import { ApiError, type KubeClient } from '../kube/client.ts';
import { targetOf } from '../kube/kinds.ts';
import { keyOf, type KubeObject, type ObjectName } from '../kube/objects.ts';
import { digestOf } from '../render/digest.ts';
import type { Platform } from '../render/platform.ts';
import { validate } from '../validate/validate.ts';
import type { Action, Notice } from './action.ts';
import type { ClusterView } from './cluster-view.ts';
import { callDrain, forgetNode } from './drain.ts';
import { reclaimedFields } from './drift.ts';
import { eventFor } from './event.ts';
import type { Observation } from './observation.ts';
import { Observer } from './observe.ts';
import { lastRefresh } from './plan-pods.ts';
import { plan } from './plan.ts';
import { statusOf } from './status.ts';
import { nameOf } from './wording.ts';

/** Watches report everything but what a broker says of itself, what events say, and the end of a refusal. */
const pollMs = { soonest: 200, running: 10_000, idle: 600_000 };

export class Reconciler {
  readonly #client: KubeClient;
  readonly #view: ClusterView;
  readonly #platform: Platform;
  readonly #log: Logger;
  readonly #observer: Observer;

  constructor(client: KubeClient, view: ClusterView, platform: Platform, log: Logger) {
    this.#client = client;
    this.#view = view;
    this.#platform = platform;
    this.#log = log;
    this.#observer = new Observer(client, view);
  }

  /** Resolves to the time after which the resource should be looked at again. */
  async reconcile(name: ObjectName): Promise<number | undefined> {
    const resource = this.#view.get<HornetQBroker>('HornetQBroker', name);
    if (!resource || resource.metadata.deletionTimestamp) {
      this.#view.follow(name, []);
      return undefined;
    }
    const validation = validate(resource, this.#platform);
    const observation = await this.#observer.observe(resource, validation.broker);
    const freshPasswords = { password: newPassword(), clusterPassword: newPassword() };
    const planned = plan(observation, validation, { platform: this.#platform, freshPasswords });
    const refusal = await this.#perform(resource, planned.actions);
    const result = refusal ? { actions: [], verdict: refusal } : planned;
    const status = statusOf(observation, result, this.#platform);
    await this.#report(resource, status, result.verdict);
    return nextLookMs(observation, status, result.verdict);
  }

  /** Stops at the first write that the API server refuses, and says why. Passing troubles are thrown, to be retried. */
  async #perform(resource: HornetQBroker, actions: Action[]): Promise<Verdict | undefined> {
    for (const action of actions) {
      try {
        if ((await this.#write(resource, action)) && action.notice) await this.#record(resource, action.notice);
      } catch (error) {
        if (!(error instanceof ApiError) || isPassing(error)) throw error;
        const reason = (action.verb === 'patch' || isInvalid(error) ? action.refusal : undefined) ?? 'WriteRefused';
        return { reason, message: `The API server refuses ${nameOf(action.object)}: ${error.message}` };
      }
    }
    return undefined;
  }

  /** Resolves to whether anything changed. */
  async #write(resource: HornetQBroker, action: Action): Promise<boolean> {
    const { object } = action;
    const target = targetOf(object);
    switch (action.verb) {
      case 'dry-run':
        await this.#client.apply(object, { dryRun: true });
        return false;
      case 'apply': {
        const cached = this.#view.get(target.kind, object.metadata);
        const applied = await this.#client.apply(object);
        if (cached?.metadata.resourceVersion === applied.metadata.resourceVersion) {
          if (cached) this.#observer.settled.add(cached);
          return false;
        }
        this.#view.written(applied);
        return true;
      }
      case 'patch':
        this.#view.written(await this.#client.patch(target, action.patch));
        return true;
      case 'reclaim': {
        const whole = await this.#client.get(target);
        if (!whole) return false;
        const metadata = { resourceVersion: whole.metadata.resourceVersion, managedFields: reclaimedFields(whole) };
        await this.#client.patch(target, { metadata });
        return true;
      }
      case 'drain':
      case 'cancel-drain':
        await callDrain(action.verb === 'drain' ? 'PUT' : 'DELETE', object, this.#observer.adminSecretOf(resource));
        return true;
      case 'forget-node':
        // A failure must not hold back status, whose warnings name the node. The next pass tries again.
        return forgetNode(action.nodeId, object, this.#observer.adminSecretOf(resource)).catch((error: unknown) => {
          const details = { broker: keyOf(resource.metadata), pod: object.metadata.name, error: describeError(error) };
          this.#log.warn(details, 'Cannot make a broker forget a lost node');
          return false;
        });
      case 'delete':
      case 'orphan':
        await this.#client.delete(object, action.verb === 'orphan' ? 'Orphan' : 'Background');
        // Until the watch catches up, the next pass must not delete it again.
        object.metadata.deletionTimestamp = new Date().toISOString();
        return true;
    }
  }

  async #report(resource: HornetQBroker, status: BrokerStatus, { reason, message }: Verdict): Promise<void> {
    if (digestOf(status) === digestOf(resource.status)) return;
    const patch = [
      { op: 'test', path: '/metadata/uid', value: resource.metadata.uid },
      { op: 'add', path: '/status', value: status },
    ];
    this.#view.written(await this.#client.patch<KubeObject>({ ...targetOf(resource), subresource: 'status' }, patch));
    if (conditionOf(resource.status, 'Ready')?.reason === reason) return;
    if (reason === 'Serving') await this.#record(resource, { type: 'Normal', reason, message });
    else if (['fault', 'stalled'].includes(readyReasons[reason]))
      await this.#record(resource, { type: 'Warning', reason, message });
  }

  /** An event is a courtesy: failing to write one fails nothing else. */
  async #record(resource: HornetQBroker, notice: Notice): Promise<void> {
    this.#log.info({ broker: keyOf(resource.metadata), reason: notice.reason }, notice.message);
    await this.#client.create(eventFor(resource, notice)).catch((error: unknown) => {
      this.#log.warn({ broker: keyOf(resource.metadata), error: describeError(error) }, 'Cannot record an event');
    });
  }
}

function newPassword(): string {
  // Hexadecimal needs no quoting in a URL, a shell or a properties file.
  return randomBytes(16).toString('hex');
}

/** Someone else was quicker, or the API server is busy. */
function isPassing(error: ApiError): boolean {
  // An object that was replaced under us fails its precondition as an invalid one.
  const wasReplaced = error.status === 422 && error.message.includes('metadata.uid');
  return wasReplaced || [401, 404, 409, 429, 503, 504].includes(error.status);
}

/** An invalid object needs an edit, whereas a quota, a policy or a webhook may relent by itself. */
function isInvalid({ status, message }: ApiError): boolean {
  // Server-side apply answers a field that is not in the schema with a 500.
  return [400, 413, 422].includes(status) || message.includes('failed to create typed patch object');
}

/** What has only just gone wrong, or is under way, is watched closely; the longer it lasts, the less so. */
function nextLookMs({ pods, nowMs }: Observation, status: BrokerStatus, { reason }: Verdict): number {
  if (readyReasons[reason] === 'ready') return pods.length > 0 ? pollMs.running : pollMs.idle;
  if (readyReasons[reason] === 'stalled') return pollMs.running;
  const changedAtMs = [
    Date.parse(conditionOf(status, 'Reconciling')?.lastTransitionTime ?? '') || 0,
    ...pods.map(({ pod }) => lastRefresh(pod)?.atMs || 0),
  ];
  const sinceMs = nowMs - Math.max(...changedAtMs);
  return Math.min(pollMs.running, Math.max(pollMs.soonest, sinceMs / 20));
}
