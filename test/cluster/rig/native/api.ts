// The little of a Kubernetes client that the supervisor needs.
import { readFileSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import { request } from 'node:https';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { inState } from '../paths.ts';
import { apiServerUrl, certificatePath } from './configuration.ts';

function send(method: string, path: string, body?: object): Promise<IncomingMessage> {
  const [token] = readFileSync(inState('tokens.csv'), 'utf8').split(',');
  const headers = {
    authorization: `Bearer ${token}`,
    'content-type': method === 'PATCH' ? 'application/merge-patch+json' : 'application/json',
  };
  return new Promise((resolve, reject) => {
    request(apiServerUrl + path, { method, headers, ca: readFileSync(certificatePath) }, resolve)
      .on('error', reject)
      .end(body && JSON.stringify(body));
  });
}

export async function callApi(method: string, path: string, body?: object): Promise<string> {
  const response = await send(method, path, body);
  const answer = await text(response);
  if (response.statusCode! >= 300) throw new Error(`${method} ${path}: ${answer}`);
  return answer;
}

/** Calls `onChange` whenever a collection may have changed, for ever. */
export async function watchForChanges(path: string, onChange: () => void): Promise<never> {
  for (;;) {
    try {
      for await (const _ of await send('GET', `${path}?watch=true`)) onChange();
    } catch (error) {
      console.log(`The watch on ${path} ended: ${(error as Error).message}`);
    }
    await sleep(1000);
  }
}
