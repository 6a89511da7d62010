import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { queuePath } from '../../broker/http/api/queue-path.ts';
import { countOf, readableBytes, readableCount, readableTime } from '../../broker/management/readable.ts';
import type { MessageView, NewMessage, QueueList, Selection } from '../../broker/management/shapes.ts';
import { change, changeMessages, get, type Query, useLoaded, useResource, withQuery } from '../api.ts';
import { Dialog, fieldText } from './dialog.tsx';
import { Facts } from './figures.tsx';
import { Problems } from './problems.tsx';

export interface QueuePlace {
  readonly name: string;
  readonly pod: string | undefined;
}

export function queueUrl({ name, pod }: QueuePlace, rest = '', query: Query = {}): string {
  return withQuery(queuePath(name, rest), { ...query, pod });
}

interface QueueDialogProps {
  readonly queue: QueuePlace;
  readonly onDone: (report: string) => void;
  readonly onClose: () => void;
}

const bulkActions = {
  retry: { verb: 'Retry', done: 'Sent back', effect: 'Each goes back to the queue that it came from.' },
  move: { verb: 'Move', done: 'Moved', effect: 'They leave this queue.' },
  purge: { verb: 'Delete', done: 'Deleted', effect: 'This cannot be undone.' },
} as const;
export type BulkAction = keyof typeof bulkActions;

/** Counts first, and then touches no more messages than the user agreed to. */
export function BulkDialog(props: QueueDialogProps & { action: BulkAction; selection: Selection }): JSX.Element {
  const { queue, action } = props;
  // The page's selection is cleared when earlier work ends, and would then stand for every message.
  const [selection] = useState(props.selection);
  const { verb, done, effect } = bulkActions[action];
  const [progress, setProgress] = useState<number>();
  const countUrl = queueUrl(queue, '/count', { filter: selection.filter });
  const counted = useLoaded(
    countUrl,
    async (signal) => selection.ids?.length ?? (await get<{ count: number }>(countUrl, signal)).count,
    true,
  );
  const limit = counted.data ?? 0;

  async function run(form: FormData): Promise<void> {
    const body = { ...selection, limit, ...(action === 'move' && { target: fieldText(form, 'target') }) };
    setProgress(0);
    const work = changeMessages(queueUrl(queue, `/${action}`), body, setProgress);
    const { count, skipped } = await work.finally(() => setProgress(undefined));
    const left = skipped ? ` ${readableCount(skipped)} stayed, since no queue would take them.` : '';
    props.onDone(`${done} ${countOf(count, 'message')}.${left}`);
  }

  const label = counted.data === undefined ? 'Counting…' : `${verb} ${countOf(limit, 'message')}`;
  return (
    <Dialog
      title={`${verb} messages of ${queue.name}`}
      action={{ label, run, destructive: action === 'purge', disabled: limit === 0 }}
      onClose={props.onClose}
    >
      {selection.filter && (
        <p>
          Only those that match <code>{selection.filter}</code>.
        </p>
      )}
      <p>{effect} Messages that a consumer holds are left alone.</p>
      {action === 'move' && <TargetField pod={queue.pod} />}
      {progress !== undefined && (
        <label>
          {readableCount(progress)} of {readableCount(limit)}. The work goes on if you close this.
          <progress value={progress} max={limit} />
        </label>
      )}
      <Problems of={[counted.error]} />
    </Dialog>
  );
}

function TargetField({ pod }: { pod: string | undefined }): JSX.Element {
  const [search, setSearch] = useState('');
  const found = useResource<QueueList>(withQuery('queues', { search, limit: 20, pod }), true);
  return (
    <label>
      To queue
      <input
        name="target"
        list="targets"
        required
        autocomplete="off"
        onInput={(event) => setSearch(event.currentTarget.value)}
      />
      <datalist id="targets">
        {found.data?.queues.map(({ name }) => (
          <option key={name} value={name} />
        ))}
      </datalist>
    </label>
  );
}

function parseProperties(text: string): NewMessage['properties'] {
  try {
    return JSON.parse(text.trim() || '{}') as NewMessage['properties'];
  } catch {
    throw new Error('The properties must be a JSON object, such as {"region": "eu"}');
  }
}

export function SendDialog({ queue, onDone, onClose }: QueueDialogProps): JSX.Element {
  async function run(form: FormData): Promise<void> {
    await change('POST', queueUrl(queue, '/messages'), {
      body: fieldText(form, 'body'),
      properties: parseProperties(fieldText(form, 'properties')),
      priority: Number(fieldText(form, 'priority')),
      durable: form.has('durable'),
    } satisfies Partial<NewMessage>);
    onDone('Sent 1 message.');
  }
  return (
    <Dialog title={`Send to ${queue.name}`} action={{ label: 'Send', run }} onClose={onClose}>
      <label>
        Text
        <textarea name="body" rows={8} />
      </label>
      <label>
        Properties, as JSON
        <input name="properties" placeholder='{"region": "eu", "amount": 12}' />
      </label>
      <label>
        Priority
        <input name="priority" type="number" min={0} max={9} defaultValue="4" required />
      </label>
      <label class="inline">
        <input name="durable" type="checkbox" defaultChecked /> Persistent
      </label>
    </Dialog>
  );
}

const SHOWN_BODY_BYTES = 256 * 1024;
const HEX_DUMP_BYTES = 4096;

function hexDump(base64: string): string {
  const bytes = atob(base64);
  const lines = [];
  for (let offset = 0; offset < Math.min(bytes.length, HEX_DUMP_BYTES); offset += 16) {
    const row = bytes.slice(offset, offset + 16);
    const hex = Array.from(row, (byte) => byte.charCodeAt(0).toString(16).padStart(2, '0')).join(' ');
    lines.push(`${offset.toString(16).padStart(4, '0')}  ${hex.padEnd(47)}  ${row.replace(/[^ -~]/g, '.')}`);
  }
  return lines.join('\n') + (bytes.length > HEX_DUMP_BYTES ? '\n…' : '');
}

export function MessageDialog(props: { queue: QueuePlace; message: MessageView; onClose: () => void }): JSX.Element {
  const { queue, message } = props;
  const url = queueUrl(queue, `/messages/${message.id}`, { bodyBytes: SHOWN_BODY_BYTES });
  const whole = useLoaded(
    url,
    async (signal) => (message.body.truncated ? get<MessageView>(url, signal) : message),
    true,
  );
  const { body } = whole.data ?? message;
  return (
    <Dialog title={`Message ${message.id}`} onClose={props.onClose}>
      <Facts
        of={[
          ['JMS message ID', message.jmsMessageId],
          [
            'Type',
            `${message.type}, ${message.durable ? 'persistent' : 'not persistent'}, priority ${message.priority}`,
          ],
          ['Sent', readableTime(message.timestamp)],
          ['Expires', readableTime(message.expiration)],
          ['Deliveries', message.deliveryCount],
          ['Came from', message.origin],
        ]}
      />
      <h3>Properties</h3>
      <Facts
        of={Object.entries(message.properties).map(([name, value]) => [
          name,
          <>
            {String(value)} <span class="quiet">{message.propertyTypes[name]}</span>
          </>,
        ])}
      />
      <h3>
        Body, {readableBytes(message.bodyBytes)}
        {body.truncated && ' (the start of it)'}
      </h3>
      <pre tabIndex={0}>{body.encoding === 'base64' ? hexDump(body.content) : body.content}</pre>
      <Problems of={[whole.error, body.problem]} />
    </Dialog>
  );
}
