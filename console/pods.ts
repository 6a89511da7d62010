import type { PodView } from '../broker/management/shapes.ts';
import { describeError, get, type Loaded, type Query, useLoaded, withQuery } from './api.ts';

export interface PodsProps {
  readonly pods: readonly PodView[];
}

export interface FromPods<Data> {
  readonly answers: { readonly pod: PodView; readonly data: Data }[];
  readonly failures: string[];
}

/** The `pod` parameter that reaches it. */
export const podParameter = (pod: PodView): string | undefined => (pod.self ? undefined : pod.id);

/** Asks every live pod the same question. One that fails does not hide the others. */
export function useEveryPod<Data>(pods: readonly PodView[], path: string, query: Query = {}): Loaded<FromPods<Data>> {
  const asked = pods
    .filter((pod) => pod.broker)
    .map((pod) => ({ pod, url: withQuery(path, { ...query, pod: podParameter(pod) }) }));
  return useLoaded(asked.map(({ url }) => url).join(' '), async (signal) => {
    const results = await Promise.allSettled(asked.map(({ url }) => get<Data>(url, signal)));
    signal.throwIfAborted();
    const all: FromPods<Data> = { answers: [], failures: [] };
    results.forEach((result, index) => {
      const { pod } = asked[index]!;
      if (result.status === 'fulfilled') all.answers.push({ pod, data: result.value });
      else all.failures.push(`${pod.host}: ${describeError(result.reason)}`);
    });
    return all;
  });
}

export function rowsOf<Data, Row>(
  loaded: Loaded<FromPods<Data>>,
  rows: (data: Data) => readonly Row[],
): (Row & { pod: PodView })[] {
  return loaded.data?.answers.flatMap(({ pod, data }) => rows(data).map((row) => ({ ...row, pod }))) ?? [];
}
