// Raw JSON requests to the API server, each with a deadline.
import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest, type RequestOptions } from 'node:https';
import { text } from 'node:stream/consumers';
import { pathOf, targetOf, type Target } from './kinds.ts';
import type { KubeObject } from './objects.ts';

export const fieldManager = 'hornetq-operator';
const requestTimeoutMs = 15_000;

export interface Connection {
  server: string;
  requestOptions(): Promise<RequestOptions>;
  forgetCredentials(): void;
}

export interface Request {
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  path: string;
  query?: Query;
  body?: unknown;
  contentType?: string;
  accept?: string | undefined;
  signal?: AbortSignal | undefined;
}

export type Query = Record<string, string | undefined>;

export interface List<T> {
  metadata: { resourceVersion: string; continue?: string };
  items: T[] | null;
}

export class ApiError extends Error {
  override name = 'ApiError';
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function hasStatus(error: unknown, ...statuses: number[]): error is ApiError {
  return error instanceof ApiError && statuses.includes(error.status);
}

export class KubeClient {
  readonly #connection: Connection;
  readonly #onResponse: (method: string, status: number) => void;

  constructor(connection: Connection, onResponse: (method: string, status: number) => void = () => {}) {
    this.#connection = connection;
    this.#onResponse = onResponse;
  }

  async get<T extends KubeObject>(target: Target, signal?: AbortSignal): Promise<T | undefined> {
    try {
      return await this.request<T>({ method: 'GET', path: pathOf(target), signal });
    } catch (error) {
      if (hasStatus(error, 404)) return undefined;
      throw error;
    }
  }

  async list<T extends KubeObject>(target: Target, query: Query): Promise<T[]> {
    return (await this.request<List<T>>({ method: 'GET', path: pathOf(target), query })).items ?? [];
  }

  create<T extends KubeObject>(object: T, signal?: AbortSignal): Promise<T> {
    const path = pathOf({ ...targetOf(object), name: undefined });
    return this.request({ method: 'POST', path, query: { fieldManager }, body: object, signal });
  }

  /** Fails with 409 unless the object's resourceVersion is the current one. */
  replace<T extends KubeObject>(object: T, signal?: AbortSignal): Promise<T> {
    const path = pathOf(targetOf(object));
    return this.request({ method: 'PUT', path, query: { fieldManager }, body: object, signal });
  }

  /** Server-side apply. */
  apply<T extends KubeObject>(object: T, { dryRun = false } = {}): Promise<T> {
    return this.request({
      method: 'PATCH',
      path: pathOf(targetOf(object)),
      query: { fieldManager, force: 'true', dryRun: dryRun ? 'All' : undefined },
      contentType: 'application/apply-patch+yaml',
      body: object,
    });
  }

  /** An array is a JSON Patch; an object is a merge patch. */
  patch<T extends KubeObject>(target: Target, body: object): Promise<T> {
    const contentType = Array.isArray(body) ? 'application/json-patch+json' : 'application/merge-patch+json';
    return this.request({ method: 'PATCH', path: pathOf(target), query: { fieldManager }, contentType, body });
  }

  /** Deletes this very object, never a successor of the same name. */
  async delete(object: KubeObject, propagationPolicy: 'Background' | 'Orphan' = 'Background'): Promise<void> {
    const body = { propagationPolicy, preconditions: { uid: object.metadata.uid } };
    await this.request({ method: 'DELETE', path: pathOf(targetOf(object)), body });
  }

  async request<T>(request: Request): Promise<T> {
    const signal = request.signal ?? AbortSignal.timeout(requestTimeoutMs);
    return JSON.parse(await text(await this.open({ ...request, signal }))) as T;
  }

  /** Resolves when a successful response begins. The signal is its only deadline. */
  async open(request: Request & { signal: AbortSignal }): Promise<IncomingMessage> {
    const response = await this.#send(request);
    const status = response.statusCode ?? 0;
    this.#onResponse(request.method, status);
    if (status < 300) return response;
    if (status === 401) this.#connection.forgetCredentials();
    throw new ApiError(status, statusMessage(await text(response)));
  }

  async #send({ method, path, query = {}, body, contentType, accept, signal }: Request): Promise<IncomingMessage> {
    const url = new URL(this.#connection.server + path);
    for (const [name, value] of Object.entries(query)) if (value !== undefined) url.searchParams.set(name, value);
    const options = await this.#connection.requestOptions();
    const payload = body === undefined ? undefined : Buffer.from(JSON.stringify(body));
    const headers = {
      ...(options.headers as Record<string, string> | undefined),
      'user-agent': fieldManager,
      accept: accept ?? 'application/json',
      ...(payload && { 'content-type': contentType ?? 'application/json', 'content-length': payload.length }),
    };
    const send = url.protocol === 'https:' ? httpsRequest : httpRequest;
    return new Promise((resolve, reject) => {
      send(url, { ...options, method, headers, signal }, resolve)
        .on('error', reject)
        .end(payload);
    });
  }
}

function statusMessage(body: string): string {
  try {
    return (JSON.parse(body) as { message?: string }).message ?? body;
  } catch {
    return body.trim();
  }
}
