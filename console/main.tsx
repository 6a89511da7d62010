import { type JSX, render } from 'preact';
import { useEffect } from 'preact/hooks';
import type { PodView } from '../broker/management/shapes.ts';
import { change, useResource } from './api.ts';
import { ClusterPage } from './pages/cluster.tsx';
import { ConfigurationPage } from './pages/configuration.tsx';
import { ConnectionsPage } from './pages/connections.tsx';
import { OverviewPage } from './pages/overview.tsx';
import { QueuePage } from './pages/queue.tsx';
import { QueuesPage } from './pages/queues.tsx';
import { TransactionsPage } from './pages/transactions.tsx';
import { LateFailures, reportLateFailure } from './parts/late-failures.tsx';
import { Problems } from './parts/problems.tsx';
import type { PodsProps } from './pods.ts';
import { linkTo, type Route, useRoute } from './route.ts';
import { applyTheme, toggleTheme } from './theme.ts';

const sections: Record<string, [string, (props: PodsProps & Route) => JSX.Element]> = {
  '': ['Overview', OverviewPage],
  queues: ['Queues', QueuesPage],
  connections: ['Connections', ConnectionsPage],
  transactions: ['Transactions', TransactionsPage],
  cluster: ['Cluster', ClusterPage],
  configuration: ['Configuration', ConfigurationPage],
};

function focusSearchOnSlash(event: KeyboardEvent): void {
  if (event.key !== '/' || (event.target as Element).closest('input, textarea, select, dialog')) return;
  event.preventDefault();
  document.querySelector<HTMLInputElement>('input[type=search]')?.focus();
}

async function signOut(): Promise<void> {
  await change('DELETE', 'session');
  location.reload();
}

function Console(): JSX.Element {
  const route = useRoute();
  const pods = useResource<PodView[]>('pods');
  const session = useResource<{ user: string }>('session', true);
  const isQueue = route.page === 'queue';
  const section = isQueue ? 'queues' : Object.hasOwn(sections, route.page) ? route.page : '';
  const [title, SectionPage] = sections[section]!;
  const Page = isQueue ? QueuePage : SectionPage;
  const place = isQueue ? `${route.query.name} ${route.query.pod}` : section;

  useEffect(() => {
    document.title = `${isQueue ? route.query.name : title} · HornetQ`;
    document.querySelector('main')?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [place]);

  return (
    <>
      <header>
        <strong class="brand">HornetQ</strong>
        <nav aria-label="Sections">
          {Object.entries(sections).map(([page, [label]]) => (
            <a key={page} href={linkTo(page)} aria-current={page === section ? 'page' : undefined}>
              {label}
            </a>
          ))}
        </nav>
        <span class="quiet">{session.data?.user}</span>
        <button onClick={toggleTheme}>Theme</button>
        <button onClick={() => void signOut().catch((error) => reportLateFailure('Signing out', error))}>
          Sign out
        </button>
      </header>
      <main tabIndex={-1}>
        <LateFailures />
        <Problems of={[pods.error && `The broker does not answer: ${pods.error}`]} />
        {pods.data && <Page key={place} pods={pods.data} {...route} />}
      </main>
    </>
  );
}

applyTheme();
addEventListener('keydown', focusSearchOnSlash);
render(<Console />, document.body);
