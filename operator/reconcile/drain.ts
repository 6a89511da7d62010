// The brokers' API for taking a node out of the cluster.
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import * as z from 'zod';
import { adminPasswordIn } from '../api/admin-password.ts';
import { adminName, ports } from '../api/names.ts';
import type { Pod, Secret } from '../kube/objects.ts';

const timeoutMs = 5000;
const maxBodyLength = 64 * 1024;

const drainSchema = z.object({
  state: z.enum(['serving', 'draining', 'drained']),
  messages: z.int(),
  obstacle: z.string().nullable(),
});

export type DrainReport = z.infer<typeof drainSchema>;

type Method = 'GET' | 'PUT' | 'DELETE';

/** PUT starts a drain, DELETE cancels it. */
export async function callDrain(method: Method, pod: Pod, admin: Secret | undefined): Promise<DrainReport> {
  return drainSchema.parse(await callApi(method, '/api/cluster/drain', pod, admin));
}

/** False if the node has come back, or was forgotten already. */
export async function forgetNode(nodeId: string, pod: Pod, admin: Secret | undefined): Promise<boolean> {
  const answer = await callApi('DELETE', `/api/cluster/nodes/${encodeURIComponent(nodeId)}`, pod, admin);
  return z.object({ forgotten: z.boolean() }).parse(answer).forgotten;
}

function callApi(method: Method, path: string, pod: Pod, admin: Secret | undefined): Promise<unknown> {
  const auth = `${adminName}:${adminPasswordIn(admin)}`;
  const target = { host: pod.status?.podIP, port: ports.http, path };
  return new Promise((resolve, reject) => {
    if (!target.host) throw new Error(`Pod ${pod.metadata.name} has no address`);
    const call = request(
      { ...target, method, auth, agent: false, signal: AbortSignal.timeout(timeoutMs) },
      (response) => {
        if (response.statusCode !== 200) call.destroy(new Error(`its API answers ${response.statusCode}`));
        let length = 0;
        response.on('data', (chunk: Buffer) => {
          if ((length += chunk.length) > maxBodyLength) call.destroy(new Error('its answer is too long'));
        });
        json(response).then(resolve, reject);
      },
    );
    call.on('error', reject).end();
  });
}
