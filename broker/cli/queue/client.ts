import { describeError, UsageError } from '../../errors.ts';
import type { PodView } from '../../management/shapes.ts';
import { readPasswordFile } from '../password-file.ts';
import { asText } from '../terminal.ts';

export interface ApiOptions {
  url: string;
  user?: string;
  password?: string;
  passwordFile?: string;
  pod?: string;
  json?: boolean;
}

type Query = Record<string, string | number | undefined>;

const LOGIN_HINT = 'Use --user and --password-file, or HORNETQ_USER and HORNETQ_PASSWORD.';

class RefusedError extends UsageError {
  readonly status: number;

  constructor(status: number, message: string) {
    super(status === 401 ? `${asText(message)}.\n${LOGIN_HINT}` : asText(message));
    this.status = status;
  }
}

/** One pod's HTTP API, reached through the broker at `--url`. */
export class PodApi {
  readonly host: string;
  readonly #base: URL;
  readonly #headers: Record<string, string>;
  readonly #pod: string | undefined;

  constructor(base: URL, headers: Record<string, string>, pod?: PodView) {
    this.host = pod?.host ?? base.host;
    this.#base = base;
    this.#headers = headers;
    this.#pod = pod?.self === false ? pod.id : undefined;
  }

  async get<Result>(path: string, query: Query = {}): Promise<Result> {
    return (await this.#request(path, query, {})).json() as Promise<Result>;
  }

  post(path: string, body: object = {}, accept = 'application/json'): Promise<Response> {
    const headers = { ...this.#headers, accept, 'content-type': 'application/json' };
    return this.#request(path, {}, { method: 'POST', body: JSON.stringify(body), headers });
  }

  async #request(path: string, query: Query, init: RequestInit): Promise<Response> {
    const url = new URL(`api/${path}`, this.#base);
    for (const [name, value] of Object.entries({ ...query, pod: this.#pod })) {
      if (value !== undefined) url.searchParams.set(name, String(value));
    }
    const response = await fetch(url, { headers: this.#headers, redirect: 'error', ...init }).catch((error: Error) => {
      const cause = describeError(error.cause) || (error.cause as NodeJS.ErrnoException).code;
      throw new UsageError(
        `Cannot reach ${this.#base.href}: ${cause}\nThe broker must run with --http; give that address as --url.`,
      );
    });
    const isApi = /json/.test(response.headers.get('content-type') ?? '');
    if (!isApi)
      throw new UsageError(`${this.#base.href} answered ${response.status}, and not as a broker's HTTP API does`);
    if (response.ok) return response;
    throw new RefusedError(response.status, String(((await response.json()) as { error: unknown }).error));
  }
}

/** Every live pod, or the one of `--pod`. A pod that cannot be reached makes the command fail after its work. */
export async function connectToPods(options: ApiOptions): Promise<PodApi[]> {
  const text = options.url.includes('://') ? options.url : `http://${options.url}`;
  if (!URL.canParse(text) || new URL(text).username) throw new UsageError('--url must be like http://localhost:8080');
  const base = new URL(text.replace(/\/?$/, '/'));
  const password = options.passwordFile === undefined ? options.password : await readPasswordFile(options.passwordFile);
  const login = Buffer.from(`${options.user}:${password ?? ''}`).toString('base64');
  const headers: Record<string, string> = options.user === undefined ? {} : { authorization: `Basic ${login}` };
  const all = await new PodApi(base, headers).get<PodView[]>('pods');
  const chosen = all.filter(({ host, id }) => options.pod === undefined || options.pod === host || options.pod === id);
  for (const { host, error } of chosen.filter((pod) => pod.error !== null)) {
    console.error(asText(`warning: pod ${host} is left out: ${error}`));
    process.exitCode = 1;
  }
  const live = chosen.filter((pod) => pod.broker);
  if (live.length > 0) return live.map((pod) => new PodApi(base, headers, pod));
  throw new UsageError(
    asText(`No live pod is named ${options.pod}. The pods are ${all.map(({ host }) => host).join(', ')}`),
  );
}

/** Asks each pod in turn about a queue, which only some of them need have. */
export async function whereQueueIs<Result>(
  pods: PodApi[],
  ask: (pod: PodApi) => Promise<Result>,
): Promise<[PodApi, Result][]> {
  const answers: [PodApi, Result][] = [];
  let missing: unknown;
  for (const pod of pods) {
    try {
      answers.push([pod, await ask(pod)]);
    } catch (error) {
      if (!(error instanceof RefusedError && error.status === 404)) throw error;
      missing = error;
    }
  }
  if (answers.length === 0) throw missing;
  return answers;
}
