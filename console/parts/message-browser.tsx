import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { readableBytes, readableTime } from '../../broker/management/readable.ts';
import type { MessageList, MessageView } from '../../broker/management/shapes.ts';
import { useResource } from '../api.ts';
import { changeQuery } from '../route.ts';
import { fieldText } from './dialog.tsx';
import { Badge } from './figures.tsx';
import {
  type BulkAction,
  BulkDialog,
  MessageDialog,
  type QueuePlace,
  queueUrl,
  SendDialog,
} from './message-dialogs.tsx';
import { Problems } from './problems.tsx';
import { Pager, Table } from './table.tsx';

const PAGE_SIZE = 25;

interface BrowserProps {
  readonly queue: QueuePlace;
  readonly filter: string | undefined;
  readonly onChange: () => void;
}

export function MessageBrowser({ queue, filter, onChange }: BrowserProps): JSX.Element {
  const [offset, setOffset] = useState(0);
  const [state, setState] = useState('queued');
  const [chosen, setChosen] = useState<readonly number[]>([]);
  const [dialog, setDialog] = useState<BulkAction | 'send' | MessageView>();
  const [report, setReport] = useState('');
  const list = useResource<MessageList>(
    queueUrl(queue, '/messages', { filter, state, offset, limit: PAGE_SIZE }),
    true,
  );
  const messages = list.data?.messages ?? [];
  const changeable = state === 'queued';
  const hasOrigins = messages.some(({ origin }) => origin);
  const scope = chosen.length > 0 ? `${chosen.length} selected` : filter ? 'matching' : 'all';
  const noneFound = filter ? 'No message matches.' : 'No messages.';

  function restart(): void {
    setOffset(0);
    setChosen([]);
    list.reload();
  }
  const dialogProps = {
    queue,
    onClose: () => setDialog(undefined),
    onDone: (text: string) => {
      setReport(text);
      restart();
      onChange();
    },
  };
  const bulkButton = (action: BulkAction, verb: string, style?: string): JSX.Element => (
    <button class={style} disabled={!changeable || messages.length === 0} onClick={() => setDialog(action)}>
      {verb} {scope}
    </button>
  );
  const checkbox = ({ id }: MessageView): JSX.Element => (
    <input
      type="checkbox"
      aria-label={`Select message ${id}`}
      checked={chosen.includes(id)}
      onChange={() => setChosen(chosen.includes(id) ? chosen.filter((other) => other !== id) : [...chosen, id])}
    />
  );
  const opener = (message: MessageView): JSX.Element => (
    <>
      <button class="link" onClick={() => setDialog(message)}>
        {message.id}
      </button>{' '}
      {message.state === 'scheduled' && <Badge>scheduled</Badge>}
    </>
  );

  return (
    <section>
      <h2>Messages</h2>
      <div class="toolbar">
        <form
          class="toolbar grow"
          onSubmit={(event) => {
            event.preventDefault();
            changeQuery({ filter: fieldText(new FormData(event.currentTarget), 'filter') });
            restart();
          }}
        >
          <input
            type="search"
            name="filter"
            aria-label="Filter"
            placeholder="region = 'eu' AND JMSPriority > 4"
            defaultValue={filter}
          />
          <select
            aria-label="Which messages"
            onChange={(event) => {
              setState(event.currentTarget.value);
              restart();
            }}
          >
            <option value="queued">Queued</option>
            <option value="delivering">With consumers</option>
          </select>
          <button class="steady">{list.waiting ? 'Looking…' : 'Browse'}</button>
        </form>
        <button onClick={() => setDialog('send')}>Send…</button>
        {hasOrigins && bulkButton('retry', 'Retry', 'primary')}
        {bulkButton('move', 'Move')}
        {bulkButton('purge', 'Delete', 'danger')}
      </div>
      <div role="status">{report && <p class="notice good">{report}</p>}</div>
      <Problems of={[list.error]} />
      <Table<MessageView>
        label="Messages"
        rows={messages}
        stale={list.waiting}
        keyOf={({ id }) => id}
        empty={list.waiting ? 'Looking…' : list.error ? 'The messages could not be listed.' : noneFound}
        columns={[
          changeable && { title: 'Select', cell: checkbox },
          { title: 'ID', cell: opener },
          { title: 'Sent', cell: ({ timestamp }) => readableTime(timestamp) },
          hasOrigins && { title: 'Came from', cell: ({ origin }) => origin },
          { title: 'Priority', class: 'number', cell: ({ priority }) => priority },
          { title: 'Size', class: 'number', cell: ({ bodyBytes }) => readableBytes(bodyBytes) },
          {
            title: 'Body',
            class: 'preview',
            cell: ({ body, type }) => body.problem ?? (body.encoding === 'base64' ? `(${type})` : body.content),
          },
        ]}
      />
      <Pager
        offset={offset}
        size={PAGE_SIZE}
        shown={messages.length}
        more={list.data?.more ?? false}
        onOffset={setOffset}
      />
      {dialog === 'send' && <SendDialog {...dialogProps} />}
      {typeof dialog === 'object' && <MessageDialog {...dialogProps} message={dialog} />}
      {typeof dialog === 'string' && dialog !== 'send' && (
        <BulkDialog
          {...dialogProps}
          action={dialog}
          selection={chosen.length > 0 ? { ids: [...chosen] } : { filter }}
        />
      )}
    </section>
  );
}
