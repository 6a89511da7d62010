import { queuePath } from '../../http/api/queue-path.ts';
import { compareQueues } from '../../management/queue-order.ts';
import {
  obstacleLabels,
  readableAge,
  readableBytes,
  readableCount,
  readableRate,
  readableTime,
} from '../../management/readable.ts';
import type {
  ConsumerView,
  MessageList,
  MessageView,
  QueueDetail,
  QueueList,
  QueueSummary,
} from '../../management/shapes.ts';
import { asText, type Column, printFacts, printJson, printTable } from '../terminal.ts';
import { type ApiOptions, connectToPods, whereQueueIs } from './client.ts';

export interface ListOptions extends ApiOptions {
  stuck?: boolean;
  all?: boolean;
  sort: 'name' | 'messages' | 'consumers' | 'age';
}

export interface BrowseOptions extends ApiOptions {
  filter?: string;
  limit: number;
  offset: number;
  delivering?: boolean;
  full?: boolean;
}

type InPod<Row> = Row & { pod: string };

const MAX_QUEUES = 100_000;
const MAX_PAGE = 1000;
const PREVIEW_LENGTH = 60;
const FULL_BODY_BYTES = 1024 * 1024;

const podColumn = (podCount: number): Column<{ pod: string }> | false => podCount > 1 && ['POD', ({ pod }) => pod];

function stateOf({ obstacles, deadLetterQueue, messages }: QueueSummary): string {
  const labels: string[] = obstacles.map(({ code }) => obstacleLabels[code]);
  return (deadLetterQueue && messages > 0 ? ['dead letters', ...labels] : labels).join(', ');
}

export async function listQueues(search: string | undefined, options: ListOptions): Promise<void> {
  const pods = await connectToPods(options);
  const show = options.stuck ? 'stuck' : options.all ? 'all' : 'default';
  const lists = await whereQueueIs(pods, (pod) => pod.get<QueueList>('queues', { search, show, limit: MAX_QUEUES }));
  const rows = lists.flatMap(([{ host }, { queues }]) => queues.map((queue) => ({ ...queue, pod: host })));
  rows.sort(
    compareQueues(
      options.sort === 'age' ? 'oldestMessageAgeMs' : options.sort,
      options.sort === 'name' ? 'asc' : 'desc',
    ),
  );
  if (options.json) return printJson(rows);
  if (rows.length === 0) return console.error(options.stuck ? 'No queue is stuck.' : 'No queues.');
  printTable<InPod<QueueSummary>>(
    [
      ['QUEUE', ({ name }) => name],
      podColumn(pods.length),
      ['MESSAGES', ({ messages }) => readableCount(messages), 'right'],
      ['DELIVERING', ({ delivering }) => readableCount(delivering), 'right'],
      ['CONSUMERS', ({ consumers }) => readableCount(consumers), 'right'],
      ['OLDEST', ({ oldestMessageAgeMs }) => readableAge(oldestMessageAgeMs), 'right'],
      ['IN/S', ({ addedPerSecond }) => readableRate(addedPerSecond), 'right'],
      ['OUT/S', ({ acknowledgedPerSecond }) => readableRate(acknowledgedPerSecond), 'right'],
      ['STATE', stateOf],
    ],
    rows,
  );
}

const SUMMED = [
  'messages',
  'delivering',
  'scheduled',
  'paged',
  'consumers',
  'added',
  'acknowledged',
  'expired',
  'deadLettered',
  'addedPerSecond',
  'acknowledgedPerSecond',
  'addressSizeBytes',
] as const;

/** The parts of a queue in several pods, as one. */
function merge(parts: InPod<QueueDetail>[]): QueueDetail {
  const { pod: _pod, ...whole } = parts[0]!;
  for (const field of SUMMED) whole[field] = parts.reduce((sum, part) => sum + part[field], 0);
  const ages = parts.flatMap(({ oldestMessageAgeMs }) => oldestMessageAgeMs ?? []);
  const where = (pod: string): string => (parts.length > 1 ? `${pod}: ` : '');
  return {
    ...whole,
    paused: parts.some(({ paused }) => paused),
    oldestMessageAgeMs: ages.length > 0 ? Math.max(...ages) : null,
    obstacles: parts.flatMap(({ pod, obstacles }) =>
      obstacles.map(({ code, explanation }) => ({ code, explanation: where(pod) + explanation })),
    ),
    consumerList: parts.flatMap(({ consumerList }) => consumerList),
  };
}

export async function showQueue(name: string, options: ApiOptions): Promise<void> {
  const answers = await whereQueueIs(await connectToPods(options), (pod) => pod.get<QueueDetail>(queuePath(name)));
  const parts = answers.map(([{ host }, part]) => ({ ...part, pod: host }));
  const queue = merge(parts);
  if (options.json)
    return printJson({ ...queue, pods: parts.map(({ pod, messages, consumers }) => ({ pod, messages, consumers })) });
  const count = readableCount;
  printFacts([
    ['Queue', `${queue.name} (${queue.durable ? 'durable' : 'non-durable'} ${queue.kind})`],
    ['Address', `${queue.address} (${readableBytes(queue.addressSizeBytes)} in memory)`],
    ['Filter', queue.filter],
    [
      'Messages',
      `${count(queue.messages)} (${count(queue.delivering)} delivering, ${count(queue.scheduled)} scheduled, ${count(queue.paged)} paged)`,
    ],
    ...(parts.length > 1 ? parts.map(({ pod, messages }) => [`  in ${pod}`, count(messages)] as const) : []),
    ['Oldest', readableAge(queue.oldestMessageAgeMs)],
    ['In', `${count(queue.added)} (${readableRate(queue.addedPerSecond)}/s)`],
    ['Out', `${count(queue.acknowledged)} (${readableRate(queue.acknowledgedPerSecond)}/s)`],
    ['Dead letters', `${count(queue.deadLettered)} (to ${queue.deadLetterAddress ?? 'nowhere'})`],
    ['Expired', `${count(queue.expired)} (to ${queue.expiryAddress ?? 'nowhere'})`],
    ['Consumers', count(queue.consumers)],
    ...queue.obstacles.map(({ explanation }) => ['Not moving', explanation] as const),
  ]);
  if (queue.consumerList.length === 0) return;
  console.log();
  printTable<ConsumerView>(
    [
      ['CONSUMER', ({ remoteAddress }) => remoteAddress ?? '(inside the broker)'],
      ['USER', ({ user }) => user ?? '-'],
      ['STATE', ({ state }) => state],
      ['UNACKNOWLEDGED', ({ delivering }) => count(delivering), 'right'],
      ['FILTER', ({ filter }) => filter ?? ''],
    ],
    queue.consumerList,
  );
}

function printMessage(message: InPod<MessageView>, showPod: boolean): void {
  const { body } = message;
  printFacts([
    ['ID', showPod ? `${message.id} in ${message.pod}` : message.id],
    ['JMS message ID', message.jmsMessageId],
    ['Type', `${message.type}, ${message.durable ? 'persistent' : 'not persistent'}, priority ${message.priority}`],
    ['State', `${message.state}, ${message.deliveryCount} deliveries`],
    ['Sent', readableTime(message.timestamp)],
    ['Expires', readableTime(message.expiration)],
    ...Object.entries(message.properties).map(([property, value]) => [`  ${property}`, value] as const),
    ['Body', `${readableBytes(message.bodyBytes)}, as ${body.encoding}${body.truncated ? ', cut short' : ''}`],
  ]);
  // Indented, so that a body cannot pass for the next message.
  console.log(
    `${body.content
      .split(/\r?\n/)
      .map((line) => `  ${asText(line)}`)
      .join('\n')}\n`,
  );
}

export async function browseQueue(name: string, options: BrowseOptions): Promise<void> {
  const pods = await connectToPods(options);
  const query = {
    filter: options.filter,
    state: options.delivering ? 'delivering' : 'queued',
    bodyBytes: options.full || options.json ? FULL_BODY_BYTES : PREVIEW_LENGTH,
  };
  const rows: InPod<MessageView>[] = [];
  let more = false;
  await whereQueueIs(pods, async (pod) => {
    more = rows.length === options.limit;
    for (let offset = options.offset; rows.length < options.limit;) {
      const limit = Math.min(options.limit - rows.length, MAX_PAGE);
      const page = await pod.get<MessageList>(queuePath(name, '/messages'), { ...query, offset, limit });
      rows.push(...page.messages.map((message) => ({ ...message, pod: pod.host })));
      offset += page.messages.length;
      if (!(more = page.more)) break;
    }
  });
  if (options.json) return printJson(rows);
  if (rows.length === 0) return console.error('No messages.');
  if (options.full) for (const row of rows) printMessage(row, pods.length > 1);
  else {
    printTable<InPod<MessageView>>(
      [
        ['ID', ({ id }) => String(id), 'right'],
        podColumn(pods.length),
        ['SENT', ({ timestamp }) => readableTime(timestamp)],
        ['PRIORITY', ({ priority }) => String(priority), 'right'],
        ['SIZE', ({ bodyBytes }) => readableBytes(bodyBytes), 'right'],
        rows.some(({ origin }) => origin) && ['FROM', ({ origin }) => origin ?? ''],
        [
          'BODY',
          ({ body, type }) => (body.encoding === 'base64' ? `(${type})` : body.content + (body.truncated ? '…' : '')),
        ],
      ],
      rows,
    );
  }
  for (const { body } of rows) if (body.problem) console.error(asText(`warning: ${body.problem}`));
  if (more) console.error('There may be more: use --limit or --offset.');
}
