import type { JSX } from 'preact';
import { useResource, withQuery } from '../api.ts';
import { Problems } from '../parts/problems.tsx';
import { Table } from '../parts/table.tsx';
import { podParameter, type PodsProps } from '../pods.ts';
import { changeQuery, type Route } from '../route.ts';

type Setting = [path: string, value: string];

const MOST_ROWS = 1000;

function flatten(value: unknown, path: string): Setting[] {
  if (typeof value !== 'object' || value === null) return [[path, String(value)]];
  if (!Array.isArray(value)) {
    return Object.entries(value).flatMap(([name, inner]) => flatten(inner, path ? `${path}.${name}` : name));
  }
  if (value.every((item) => typeof item !== 'object')) return [[path, value.join(', ')]];
  return value.flatMap((item: { name?: string; match?: string }, index) =>
    flatten(item, `${path}[${item.name ?? item.match ?? index}]`),
  );
}

export function ConfigurationPage({ pods, query }: PodsProps & Route): JSX.Element {
  const { data, error } = useResource<object>(withQuery('configuration', { pod: query.pod }), true);
  const search = query.search?.toLowerCase().replaceAll('-', '') ?? '';
  const rows = flatten(data ?? {}, '').filter((row) =>
    row.join(' ').toLowerCase().replaceAll('-', '').includes(search),
  );
  return (
    <>
      <h1>Effective configuration</h1>
      <div class="toolbar">
        <input
          type="search"
          aria-label="Search the configuration"
          placeholder="Search options and values (press /)"
          defaultValue={query.search}
          onInput={(event) => changeQuery({ search: event.currentTarget.value })}
        />
        {pods.length > 1 && (
          <select
            aria-label="Pod"
            value={query.pod ?? ''}
            onChange={(event) => changeQuery({ pod: event.currentTarget.value })}
          >
            {pods.map((pod) => (
              <option key={pod.id} value={podParameter(pod) ?? ''}>
                {pod.host}
              </option>
            ))}
          </select>
        )}
        {rows.length > MOST_ROWS && <span class="quiet">Search to see more than the first {MOST_ROWS}</span>}
      </div>
      <Problems of={[error]} />
      <Table<Setting>
        label="Configuration"
        rows={rows.slice(0, MOST_ROWS)}
        keyOf={(_row, index) => index}
        empty="No such option."
        columns={[
          { title: 'Option', cell: ([path]) => <code>{path}</code> },
          { title: 'Value', class: 'wide', cell: ([, value]) => value },
        ]}
      />
    </>
  );
}
