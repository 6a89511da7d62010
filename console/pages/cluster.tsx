import type { JSX } from 'preact';
import { readableCount } from '../../broker/management/readable.ts';
import type { ClusterView, PodView } from '../../broker/management/shapes.ts';
import { Badge } from '../parts/figures.tsx';
import { Problems } from '../parts/problems.tsx';
import { QueueLink } from '../parts/queue-table.tsx';
import { podColumn, Table } from '../parts/table.tsx';
import { type PodsProps, rowsOf, useEveryPod } from '../pods.ts';

function Link({
  started,
  connected,
  lastError,
}: {
  started: boolean;
  connected: boolean;
  lastError: string | null;
}): JSX.Element {
  return (
    <>
      <Badge good={started && connected}>{!started ? 'stopped' : connected ? 'connected' : 'not connected'}</Badge>
      {!connected && lastError}
    </>
  );
}

const isBlank = (value: unknown): boolean =>
  value === '' || value === null || (typeof value === 'object' && Object.values(value).every(isBlank));

function inWords(value: unknown): string {
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return value.map(inWords).join(', ');
  return Object.entries(value)
    .map(([name, inner]) => `${name} ${inWords(inner)}`)
    .join(', ');
}

function readinessText({ readiness, error }: PodView): string {
  const details = Object.entries(readiness ?? {}).filter(([name, value]) => name !== 'ready' && !isBlank(value));
  return (
    error ??
    [readiness?.ready ? 'Ready' : 'Not ready', ...details.map(([name, value]) => `${name}: ${inWords(value)}`)].join(
      '; ',
    )
  );
}

export function ClusterPage({ pods }: PodsProps): JSX.Element {
  const views = useEveryPod<ClusterView>(pods, 'cluster');
  const bridges = rowsOf(views, (view) => view.bridges);
  const nodes = rowsOf(views, (view) =>
    view.clusterConnections.flatMap(({ name, started, nodes }) => nodes.map((node) => ({ ...node, name, started }))),
  );
  return (
    <>
      <h1>Cluster</h1>
      <Problems of={views.data?.failures} />
      <h2>Pods and replication</h2>
      <Table<PodView>
        label="Pods"
        rows={pods}
        keyOf={({ id }) => id}
        empty="No pods."
        columns={[
          { title: 'Pod', cell: ({ host }) => host },
          {
            title: 'Role',
            cell: ({ broker, error }) => (
              <Badge good={broker !== null}>{broker ? 'live' : error ? 'unreachable' : 'not live'}</Badge>
            ),
          },
          { title: 'Node ID', cell: ({ broker }) => <code>{broker?.nodeId}</code> },
          { title: 'State', class: 'wide', cell: readinessText },
        ]}
      />
      <h2>Cluster links</h2>
      <Table<(typeof nodes)[number]>
        label="Cluster links"
        rows={nodes}
        keyOf={(_row, index) => index}
        empty="No other node is known."
        columns={[
          podColumn(pods),
          { title: 'Cluster', cell: ({ name }) => name },
          { title: 'To', cell: ({ address }) => address },
          { title: 'Node ID', cell: ({ nodeId }) => <code>{nodeId}</code> },
          { title: 'State', class: 'wide', cell: (row) => <Link {...row} /> },
          { title: 'Waiting', class: 'number', cell: ({ waiting }) => readableCount(waiting) },
        ]}
      />
      <h2>Bridges</h2>
      <Table<(typeof bridges)[number]>
        label="Bridges"
        rows={bridges}
        keyOf={({ pod, name }) => `${pod.id} ${name}`}
        empty="No bridges."
        columns={[
          podColumn(pods),
          { title: 'Bridge', cell: ({ name }) => name },
          { title: 'From', cell: ({ queue, pod }) => <QueueLink name={queue} pod={pod} /> },
          {
            title: 'To',
            cell: ({ forwardingAddress }) => forwardingAddress ?? "each message's address",
          },
          { title: 'State', class: 'wide', cell: (row) => <Link {...row} /> },
          { title: 'Waiting', class: 'number', cell: ({ waiting }) => readableCount(waiting) },
        ]}
      />
    </>
  );
}
