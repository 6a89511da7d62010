import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { readableAge, readableBytes, readableCount, readableTime } from '../../broker/management/readable.ts';
import type { ConsumerView, History, QueueDetail } from '../../broker/management/shapes.ts';
import { change, describeError, useResource } from '../api.ts';
import { HistoryCharts } from '../parts/charts.tsx';
import { Badge, Facts, Figure } from '../parts/figures.tsx';
import { MessageBrowser } from '../parts/message-browser.tsx';
import { queueUrl } from '../parts/message-dialogs.tsx';
import { Problems } from '../parts/problems.tsx';
import { Table } from '../parts/table.tsx';
import { podParameter, type PodsProps } from '../pods.ts';
import type { Route } from '../route.ts';

const consumerStates = { ready: 'ready', noCredit: 'no credit', notStarted: 'not started', browsing: 'browsing' };

function Settings({ queue }: { queue: QueueDetail }): JSX.Element {
  const limit = queue.addressMaxSizeBytes < 0 ? 'the memory budget' : readableBytes(queue.addressMaxSizeBytes);
  return (
    <div class="panel padded">
      <Facts
        of={[
          ['Address', queue.address],
          ['Kind', `${queue.durable ? 'durable' : 'non-durable'} ${queue.kind}`],
          ['Filter', queue.filter],
          ['In memory', `${readableBytes(queue.addressSizeBytes)}; ${queue.addressFullPolicy} at ${limit}`],
          ['Dead letters', `${readableCount(queue.deadLettered)}, to ${queue.deadLetterAddress ?? 'nowhere'}`],
          ['Attempts', queue.maxDeliveryAttempts < 0 ? 'unlimited' : queue.maxDeliveryAttempts],
          ['Expired', `${readableCount(queue.expired)}, to ${queue.expiryAddress ?? 'nowhere'}`],
        ]}
      />
    </div>
  );
}

function Consumers({ rows }: { rows: ConsumerView[] }): JSX.Element {
  return (
    <Table<ConsumerView>
      label="Consumers"
      rows={rows}
      keyOf={(_row, index) => index}
      empty="No consumers."
      columns={[
        { title: 'From', cell: ({ remoteAddress }) => remoteAddress ?? 'inside the broker' },
        { title: 'User', cell: ({ user }) => user },
        {
          title: 'State',
          cell: ({ state }) => <Badge good={state === 'ready' || state === 'browsing'}>{consumerStates[state]}</Badge>,
        },
        { title: 'Filter', class: 'wide', cell: ({ filter }) => <code>{filter}</code> },
        { title: 'Unacknowledged', class: 'number', cell: ({ delivering }) => readableCount(delivering) },
        { title: 'Since', cell: ({ createdAt }) => readableTime(createdAt ?? 0) },
      ]}
    />
  );
}

export function QueuePage({ pods, query }: PodsProps & Route): JSX.Element {
  const place = { name: query.name ?? '', pod: query.pod };
  const { data: queue, error, reload } = useResource<QueueDetail>(queueUrl(place));
  const history = useResource<History>(queueUrl(place, '/history'));
  const [failure, setFailure] = useState<string>();
  const host = pods.length > 1 && pods.find((pod) => podParameter(pod) === place.pod)?.host;

  function setPaused(paused: boolean): void {
    setFailure(undefined);
    change('POST', queueUrl(place, paused ? '/pause' : '/resume')).then(reload, (cause) =>
      setFailure(describeError(cause)),
    );
  }

  return (
    <>
      <div class="toolbar">
        <h1 class="grow">
          {place.name} {host && <small class="quiet">on {host}</small>}
        </h1>
        {queue && <button onClick={() => setPaused(!queue.paused)}>{queue.paused ? 'Resume' : 'Pause'}</button>}
      </div>
      <Problems of={[error, failure]} />
      {queue && (
        <>
          {queue.obstacles.map(({ code, explanation }) => (
            <p key={code} class="notice">
              {explanation}
            </p>
          ))}
          <div class="figures">
            <Figure label="Messages" value={readableCount(queue.messages)} />
            <Figure label="Delivering" value={readableCount(queue.delivering)} />
            <Figure label="Scheduled" value={readableCount(queue.scheduled)} />
            <Figure label="Paged" value={readableCount(queue.paged)} />
            <Figure label="Consumers" value={readableCount(queue.consumers)} />
            <Figure label="Oldest" value={readableAge(queue.oldestMessageAgeMs)} />
          </div>
          <div class="columns">
            <HistoryCharts history={history.data} />
            <Settings queue={queue} />
          </div>
          <MessageBrowser queue={place} filter={query.filter} onChange={reload} />
          <h2>Consumers</h2>
          <Consumers rows={queue.consumerList} />
        </>
      )}
    </>
  );
}
