import { get } from 'node:http';
import * as z from 'zod';
import { ports } from '../api/names.ts';
import { describeError } from '../errors.ts';
import type { Pod } from '../kube/objects.ts';
import type { BrokerReport, PodObservation } from './observation.ts';
import { brokerContainer, isReady, isRunning } from './pod-state.ts';

const timeoutMs = 2000;
const maxBodyLength = 256 * 1024;
/** A busy broker may miss a probe. Its last answer stands for this long, so that status does not flap. */
const toleranceMs = 45_000;

// The image is the user's choice, so its answer is checked like any other input, and cut short before that.
const text = z.string().transform((it) => it.slice(0, 2000));
const listOf = <T>(entry: z.ZodType<T>): z.ZodType<T[]> =>
  z.preprocess((it) => (Array.isArray(it) ? it.slice(0, 100) : it), z.array(entry));

const reportSchema = z.object({
  ready: z.boolean(),
  reasons: listOf(text),
  warnings: listOf(text).default([]),
  configuration: z.object({
    revision: text,
    rejected: z.object({ revision: text, message: text, needsRestart: z.boolean().optional() }).optional(),
  }),
  retainedQueues: listOf(z.object({ name: text, messages: z.int() })),
  cluster: z.object({ nodeId: text, unreachable: listOf(z.object({ nodeId: text, address: text })) }).optional(),
  failover: z
    .object({ role: z.enum(['live', 'standby']), protected: z.boolean(), obstacle: text.optional() })
    .optional(),
});

export function parseReport(body: string): BrokerReport | undefined {
  return reportSchema.safeParse(JSON.parse(body)).data;
}

/** Asks brokers how they are. */
export class Prober {
  /** By the ID of the container that answered, oldest first. */
  readonly #answers = new Map<string, { report: BrokerReport; atMs: number }>();

  async observe(pod: Pod): Promise<PodObservation> {
    const host = pod.status?.podIP;
    if (!host || !isRunning(pod) || pod.metadata.deletionTimestamp) return { pod };
    const container = brokerContainer(pod)?.containerID ?? '';
    this.#forgetOldAnswers();
    try {
      const report = parseReport(await fetchReadiness(host));
      if (!report) return { pod, probeError: 'its /readyz is not that of a broker' };
      this.#answers.delete(container);
      this.#answers.set(container, { report, atMs: performance.now() });
      return { pod, report };
    } catch (error) {
      const report = isReady(pod) ? this.#answers.get(container)?.report : undefined;
      const timedOut = error instanceof Error && error.name === 'AbortError';
      return { pod, report, probeError: timedOut ? `no answer from port ${ports.http}` : describeError(error) };
    }
  }

  #forgetOldAnswers(): void {
    for (const [container, { atMs }] of this.#answers) {
      if (performance.now() - atMs < toleranceMs) return;
      this.#answers.delete(container);
    }
  }
}

function fetchReadiness(host: string): Promise<string> {
  return new Promise((resolve, reject) => {
    const options = { host, port: ports.http, path: '/readyz', agent: false, signal: AbortSignal.timeout(timeoutMs) };
    const request = get(options, (response) => {
      let body = '';
      response.setEncoding('utf8').on('data', (chunk: string) => {
        body += chunk;
        if (body.length > maxBodyLength) request.destroy(new Error('its answer is too long'));
      });
      response.on('end', () => resolve(body)).on('error', reject);
    });
    request.on('error', reject);
  });
}
