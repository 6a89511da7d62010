// List, then watch, for ever. No error ends the loop, and no silent connection outlives its deadline.
import type { Logger } from 'pino';
import { describeError } from '../errors.ts';
import { backoffMs, pause } from './backoff.ts';
import { ApiError, hasStatus, type KubeClient, type List } from './client.ts';
import { pathOf, type Kind } from './kinds.ts';
import type { KubeObject } from './objects.ts';

const pageSize = 250;
/** The server ends each watch after one to two of these; one that outlasts that by the grace is dead. */
const watchSeconds = 45;
const graceMs = 10_000;
const retryCeilingMs = 5000;

export interface WatchSource {
  kind: Kind;
  /** Undefined watches all namespaces. */
  namespace: string | undefined;
  labelSelector?: string | undefined;
  /** Lists nothing, and reports only the metadata of what changes from now on. */
  changesOnly?: boolean;
}

export interface WatchListener<T> {
  /** The whole collection. Changes before this may have been missed. */
  listed(objects: T[], resourceVersion: string): void;
  changed(object: T, deleted: boolean): void;
}

type WatchEvent<T> =
  | { type: 'ADDED' | 'MODIFIED' | 'DELETED' | 'BOOKMARK'; object: T }
  | { type: 'ERROR'; object: { code: number; message: string } };

export class Watch<T extends KubeObject> {
  readonly #client: KubeClient;
  readonly #source: WatchSource;
  readonly #listener: WatchListener<T>;
  #resourceVersion: string | undefined;

  constructor(client: KubeClient, source: WatchSource, listener: WatchListener<T>) {
    this.#client = client;
    this.#source = source;
    this.#listener = listener;
  }

  async run(signal: AbortSignal, log: Logger): Promise<void> {
    for (let failures = 0; !signal.aborted; await pause(backoffMs(failures, retryCeilingMs), signal)) {
      try {
        this.#resourceVersion ??= await this.#list();
        await this.#follow(signal);
        failures = 0;
      } catch (error) {
        if (signal.aborted) return;
        failures++;
        // 410: our position has been compacted away. 504: it lies ahead of the server, as after a restore.
        if (hasStatus(error, 410, 504)) this.#resourceVersion = undefined;
        else log.warn({ ...this.#source, error: describeError(error) }, 'Watch failed; retrying');
      }
    }
  }

  async #list(): Promise<string> {
    const { labelSelector, changesOnly } = this.#source;
    const objects: T[] = [];
    let page: List<T> | undefined;
    do {
      page = await this.#client.request<List<T>>({
        method: 'GET',
        path: pathOf(this.#source),
        query: { labelSelector, limit: String(changesOnly ? 1 : pageSize), continue: page?.metadata.continue },
        accept: changesOnly ? asMetadata('PartialObjectMetadataList') : undefined,
      });
      if (!changesOnly) objects.push(...(page.items ?? []));
    } while (page.metadata.continue && !changesOnly);
    this.#listener.listed(objects, page.metadata.resourceVersion);
    return page.metadata.resourceVersion;
  }

  async #follow(stop: AbortSignal): Promise<void> {
    const seconds = Math.round(watchSeconds * (1 + Math.random()));
    const ended = new AbortController();
    const end = (): void => ended.abort();
    const deadline = setTimeout(end, seconds * 1000 + graceMs);
    stop.addEventListener('abort', end);
    try {
      const response = await this.#client.open({
        method: 'GET',
        path: pathOf(this.#source),
        query: {
          watch: 'true',
          allowWatchBookmarks: 'true',
          labelSelector: this.#source.labelSelector,
          resourceVersion: this.#resourceVersion,
          timeoutSeconds: String(seconds),
        },
        accept: this.#source.changesOnly ? asMetadata('PartialObjectMetadata') : undefined,
        signal: ended.signal,
      });
      let unfinished = '';
      for await (const chunk of response.setEncoding('utf8')) {
        const lines = (unfinished + (chunk as string)).split('\n');
        unfinished = lines.pop() ?? '';
        for (const line of lines) this.#receive(JSON.parse(line) as WatchEvent<T>);
      }
    } finally {
      clearTimeout(deadline);
      stop.removeEventListener('abort', end);
    }
  }

  #receive(event: WatchEvent<T>): void {
    if (event.type === 'ERROR') throw new ApiError(event.object.code, event.object.message);
    this.#resourceVersion = event.object.metadata.resourceVersion;
    if (event.type !== 'BOOKMARK') this.#listener.changed(event.object, event.type === 'DELETED');
  }
}

function asMetadata(kind: string): string {
  return `application/json;as=${kind};g=meta.k8s.io;v=v1`;
}
