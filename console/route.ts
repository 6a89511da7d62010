import { useEffect, useState } from 'preact/hooks';
import { type Query, withQuery } from './api.ts';

/** The place lives in the fragment, as `#/page?query`, so that every view can be linked to. */
export interface Route {
  readonly page: string;
  readonly query: Record<string, string | undefined>;
}

export const linkTo = (page: string, query: Query = {}): string => withQuery(`#/${page}`, query);

function currentRoute(): Route {
  const [page = '', query = ''] = location.hash.slice(2).split('?');
  return { page, query: Object.fromEntries(new URLSearchParams(query)) };
}

/** Changes the view without adding to the browser's history. */
export function changeQuery(changes: Query): void {
  const { page, query } = currentRoute();
  location.replace(linkTo(page, { ...query, ...changes }));
}

export function useRoute(): Route {
  const [route, setRoute] = useState(currentRoute);
  useEffect(() => {
    const update = (): void => setRoute(currentRoute());
    addEventListener('hashchange', update);
    return () => removeEventListener('hashchange', update);
  }, []);
  return route;
}
