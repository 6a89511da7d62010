import { get } from 'node:http';
import { z } from 'zod';
import { ports } from '../api/names.ts';
import { describeError } from '../errors.ts';
import type { Pod } from '../kube/objects.ts';
import type { BrokerReport, PodObservation } from './observation.ts';
import { brokerContainer, isReady, isRunning } from './pod-state.ts';

const timeoutMs = 2000;
const maxBodyLength = 4 * 1024 * 1024;
/** A busy broker may miss a probe. Its last answer stands for this long, so that status does not flap. */
const toleranceMs = 45_000;

// The image is the user's choice, so its answer is checked like any other input.
const reportSchema = z.object({
  ready: z.boolean(),
  reasons: z.array(z.string()),
  warnings: z.array(z.string()).default([]),
  configuration: z.object({
    revision: z.string(),
    rejected: z.object({ revision: z.string(), message: z.string(), needsRestart: z.boolean().optional() }).optional(),
  }),
  retainedQueues: z.array(z.object({ name: z.string().max(4096), messages: z.int() })),
  failover: z
    .object({ role: z.enum(['live', 'standby']), protected: z.boolean(), obstacle: z.string().optional() })
    .optional(),
});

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
      const report = reportSchema.safeParse(JSON.parse(await fetchReadiness(host))).data;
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
