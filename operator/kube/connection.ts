// The only file that loads the client library, for kubeconfig and authentication. Its serializer drops unknown
// fields and its informers stop on errors, so requests and watches are our own.
import { KubeConfig } from '@kubernetes/client-node';
import { existsSync } from 'node:fs';
import { Agent as HttpAgent } from 'node:http';
import { Agent as HttpsAgent, type RequestOptions } from 'node:https';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { UsageError } from '../errors.ts';
import type { Connection } from './client.ts';

/** Tokens rotate, so credentials are read again this often. */
const credentialsLifetimeMs = 30_000;

/** Connects as kubectl would, or with the pod's service account. */
export function connectFromEnvironment(): Connection & { namespace: string } {
  const config = loadKubeConfig();
  const cluster = config.getCurrentCluster();
  if (!cluster) throw new UsageError('The kubeconfig has no current context. Choose one: kubectl config use-context');
  const agent = new (cluster.server.startsWith('https:') ? HttpsAgent : HttpAgent)({ keepAlive: true });
  let cached: { options: RequestOptions; until: number } | undefined;
  return {
    server: cluster.server.replace(/\/$/, ''),
    namespace: config.getContextObject(config.getCurrentContext())?.namespace ?? 'default',
    async requestOptions() {
      if (!cached || cached.until < performance.now()) {
        const options: RequestOptions = {};
        await config.applyToHTTPSOptions(options);
        if (!cluster.proxyUrl) options.agent = agent;
        cached = { options, until: performance.now() + credentialsLifetimeMs };
      }
      return cached.options;
    },
    forgetCredentials() {
      cached = undefined;
    },
  };
}

function loadKubeConfig(): KubeConfig {
  const { KUBECONFIG, KUBERNETES_SERVICE_HOST } = process.env;
  // With nothing to go by, the library would try an unauthenticated localhost.
  if (!KUBECONFIG && !KUBERNETES_SERVICE_HOST && !existsSync(join(homedir(), '.kube', 'config'))) {
    throw new UsageError('No cluster to connect to. Set KUBECONFIG, or run in a pod.');
  }
  const config = new KubeConfig();
  try {
    config.loadFromDefault();
  } catch (error) {
    // A parser's further lines quote the file, which holds keys.
    throw new UsageError(`Cannot read the kubeconfig: ${(error as Error).message.split('\n')[0]}`);
  }
  return config;
}
