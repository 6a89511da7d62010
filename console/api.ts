import { useEffect, useState } from 'preact/hooks';
import type { Outcome, Selection } from '../broker/management/shapes.ts';
import { PROGRESS_TYPE, readOutcome } from '../broker/http/api/progress.ts';

export type Query = Record<string, string | number | undefined>;

const REFRESH_MS = 3000;

export function withQuery(path: string, query: Query): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== '');
  const text = new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
  return text ? `${path}?${text}` : path;
}

export const describeError = (error: unknown): string => (error instanceof Error ? error.message : String(error));

async function request(path: string, init: RequestInit, accept = 'application/json'): Promise<Response> {
  // X-Requested-With keeps the browser's own password dialog away.
  const headers = { accept, 'content-type': 'application/json', 'x-requested-with': 'console' };
  const response = await fetch(`api/${path}`, { ...init, headers });
  if (response.status === 401) location.reload();
  if (response.ok) return response;
  throw new Error(((await response.json()) as { error: string }).error);
}

export async function get<Result>(path: string, signal: AbortSignal | null = null): Promise<Result> {
  return (await request(path, { signal })).json() as Promise<Result>;
}

export async function change(method: 'POST' | 'DELETE', path: string, body: object = {}): Promise<void> {
  await request(path, { method, body: JSON.stringify(body) });
}

export async function changeMessages(
  path: string,
  body: Selection & { target?: string },
  onProgress: (count: number) => void,
): Promise<Outcome> {
  const response = await request(path, { method: 'POST', body: JSON.stringify(body) }, PROGRESS_TYPE);
  return readOutcome(response, onProgress);
}

export interface Loaded<Data> {
  readonly data: Data | undefined;
  readonly error: string | undefined;
  /** The data, if any, answers an earlier question. */
  readonly waiting: boolean;
  readonly reload: () => void;
}

/** Loads whenever `key` changes and, unless `once`, again and again while the page is in view. */
export function useLoaded<Data>(key: string, load: (signal: AbortSignal) => Promise<Data>, once = false): Loaded<Data> {
  const [state, setState] = useState<{ question?: string; data?: Data | undefined; error?: string }>({});
  const [round, setRound] = useState(0);
  const question = `${round} ${key}`;
  useEffect(() => {
    const abort = new AbortController();
    let timer: number | undefined;
    // It outlasts a failed refresh, or one lost request would close an open dialog.
    let data: Data | undefined;
    const run = async (first: boolean): Promise<void> => {
      try {
        if (first || !document.hidden) setState({ question, data: (data = await load(abort.signal)) });
      } catch (error) {
        if (!abort.signal.aborted) setState({ question, data, error: describeError(error) });
      }
      if (!once && !abort.signal.aborted) timer = window.setTimeout(() => void run(false), REFRESH_MS);
    };
    void run(true);
    return () => {
      abort.abort();
      clearTimeout(timer);
    };
  }, [question]);
  const { data, error } = state;
  return { data, error, waiting: state.question !== question, reload: () => setRound((last) => last + 1) };
}

export function useResource<Data>(path: string, once = false): Loaded<Data> {
  return useLoaded(path, (signal) => get<Data>(path, signal), once);
}
