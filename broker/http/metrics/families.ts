// Labels are bounded by what an administrator or a durable subscription made: temporary queues only add to the totals.
import { inTurns } from '../../management/in-turns.ts';
import type { Management } from '../../management/management.ts';
import { oldestMessageAgeMs, peekAtPages } from '../../management/oldest-message.ts';
import { isTopicMarker, summarizer } from '../../management/queue-views.ts';
import { preparedBranches } from '../../management/transactions.ts';
import type { Queue } from '../../queue/queue.ts';
import { memoryLimitBytes } from '../../memory-limit.ts';
import type { Readiness } from '../../server/readiness.ts';
import type { Store } from '../../store/store.ts';
import { type Family, labelText, type Series } from './exposition.ts';

function* readinessFamilies({ ready, configuration, reasons, failover }: Readiness, live: boolean): Generator<Family> {
  yield ['live', 'Whether this broker is live, and not starting or a backup.', live];
  yield ['ready', 'Whether clients should be sent here.', ready];
  yield ['readiness_faults', 'How many reasons /readyz lists.', live ? reasons.length : 0];
  yield [
    'configuration_rejected',
    'Whether the latest configuration was refused.',
    configuration.rejected !== undefined,
  ];
  yield [
    'failover_protected',
    'Whether the pair would survive the loss of its live broker.',
    failover ? [[labelText({ role: failover.role }), failover.protected]] : [],
  ];
}

function* brokerFamilies({ broker, activity, eventCounts, version }: Management): Generator<Family> {
  const { engine } = broker;
  const { messages, added, acknowledged } = activity.totals();
  const queues = engine.queues.list();
  const prepared = preparedBranches(engine);
  const preparedAgeMs = prepared[0] ? engine.clock.now() - prepared[0].createdAt : 0;
  yield ['build_info', 'Always 1; the label is the version.', [[labelText({ version }), 1]]];
  yield ['messages', 'Messages in all queues, temporary ones included.', messages];
  yield ['messages_added_total', 'Messages added to any queue.', added];
  yield ['messages_removed_total', 'Messages that have left any queue.', acknowledged];
  yield ['messages_dropped_total', 'Messages dropped by the DROP policy.', eventCounts.messageDropped];
  yield ['temporary_queues', 'Temporary queues and non-durable subscriptions.', queues.filter(isShortLived).length];
  yield ['connections', 'Open client connections.', engine.connections.size];
  yield ['sessions', 'Open sessions.', engine.sessions.size];
  yield ['consumers', 'Consumers of all queues.', queues.reduce((sum, queue) => sum + queue.consumers.size, 0)];
  yield ['slow_consumers_total', 'Times that a consumer was found to be slow.', eventCounts.slowConsumer];
  yield ['authentication_failures_total', 'Refused logins.', eventCounts.authenticationFailed];
  yield ['permission_denials_total', 'Requests refused for lack of a permission.', eventCounts.permissionDenied];
  yield ['prepared_transactions', 'XA branches that wait for a decision.', prepared.length];
  yield ['prepared_transaction_age_seconds', 'Age of the oldest prepared branch, or 0.', preparedAgeMs / 1000];
  yield ['message_memory_bytes', 'Memory that messages take.', engine.memory.usedBytes];
  yield ['message_memory_budget_bytes', 'Memory for messages, past which they are paged.', engine.memory.limitBytes];
  yield ['memory_limit_bytes', "The container's memory limit, or the machine's memory.", memoryLimitBytes()];
}

function* storeFamilies({ volumes, statistics }: Store): Generator<Family> {
  const perVolume = (field: 'totalBytes' | 'freeBytes' | 'full'): Series[] =>
    volumes.map((volume) => [labelText({ volume: volume.name }), volume[field]]);
  yield ['volume_size_bytes', 'Size of the volume.', perVolume('totalBytes')];
  yield ['volume_free_bytes', 'Free space on the volume.', perVolume('freeBytes')];
  yield ['volume_full', 'Whether the volume is so full that producers are blocked.', perVolume('full')];
  if (!statistics) return;
  yield ['journal_written_bytes_total', 'Bytes appended to the journal.', statistics.journalWrittenBytes];
  yield ['journal_syncs_total', 'Syncs of the journal and of the files that it names.', statistics.syncs];
  yield ['journal_sync_seconds_total', 'Time that those syncs took.', statistics.syncMs / 1000];
  yield ['journal_compactions_total', 'Times that the journal was compacted.', statistics.compactions];
}

const isShortLived = (queue: Queue): boolean => queue.temporary || queue.transient;
const hasSeries = (queue: Queue): boolean => (queue.durable || queue.configured) && !isTopicMarker(queue);

async function* queueFamilies(management: Management): AsyncGenerator<Family> {
  const { engine } = management.broker;
  const queues = engine.queues.list().filter(hasSeries);
  await peekAtPages(queues);
  function* each(value: (queue: Queue) => number, among: Queue[] = queues): Generator<Series> {
    for (const queue of among) yield [labelText({ queue: queue.name, address: queue.address }), value(queue)];
  }
  yield ['queue_messages', 'Messages waiting, scheduled or delivering.', each((queue) => queue.messageCount)];
  yield [
    'queue_delivering_messages',
    'Messages with a consumer, not yet acknowledged.',
    each((queue) => queue.deliveringCount),
  ];
  yield ['queue_scheduled_messages', 'Messages held until their time.', each((queue) => queue.scheduledCount)];
  yield ['queue_paged_messages', 'Messages that are on disk only.', each((queue) => queue.depager.onDiskCount)];
  yield ['queue_consumers', 'Consumers, without browsers.', each((queue) => queue.consumers.size)];
  yield [
    'queue_oldest_message_age_seconds',
    'Age of the oldest message, or 0.',
    each((queue) => (oldestMessageAgeMs(queue) ?? 0) / 1000),
  ];
  yield ['queue_messages_added_total', 'Messages added.', each((queue) => queue.addedCount)];
  yield [
    'queue_messages_removed_total',
    'Messages that have left, by any way.',
    each((queue) => queue.acknowledgedCount),
  ];
  yield ['queue_messages_expired_total', 'Messages that expired.', each((queue) => queue.expiredCount)];
  yield [
    'queue_messages_dead_lettered_total',
    'Messages given up as undeliverable.',
    each((queue) => queue.deadLetteredCount),
  ];

  const summarize = summarizer(management);
  const stuck: [Queue, reason: string][] = [];
  const deadLetterQueues: Queue[] = [];
  const addresses = new Set<string>();
  for await (const slice of inTurns(queues)) {
    for (const queue of slice) {
      const { obstacles, deadLetterQueue } = summarize(queue);
      for (const { code } of obstacles) stuck.push([queue, code]);
      if (deadLetterQueue) deadLetterQueues.push(queue);
      addresses.add(queue.address);
    }
  }
  function* perReason(): Generator<Series> {
    for (const [{ name, address }, reason] of stuck) yield [labelText({ queue: name, address, reason }), 1];
  }
  function* perAddress(): Generator<Series> {
    for (const address of addresses) yield [labelText({ address }), engine.addresses.get(address).memoryBytes];
  }
  yield ['queue_stuck', '1 for each reason why a queue is not moving; absent while it moves.', perReason()];
  yield ['dead_letters', 'Messages in a dead-letter queue.', each((queue) => queue.messageCount, deadLetterQueues)];
  yield ['address_memory_bytes', "Memory that the address's messages take.", perAddress()];
}

function* clusterFamilies({ cluster }: Management): Generator<Family> {
  const perBridge = (field: 'connected' | 'messagesWaiting' | 'messagesForwarded'): Series[] =>
    cluster.bridges.map((bridge) => [labelText({ bridge: bridge.config.name }), bridge[field]]);
  yield ['bridge_connected', 'Whether the bridge has reached its target.', perBridge('connected')];
  yield ['bridge_waiting_messages', "Messages in the bridge's queue.", perBridge('messagesWaiting')];
  yield ['bridge_messages_forwarded_total', 'Messages that the target has confirmed.', perBridge('messagesForwarded')];
  // Nodes come and go, so they are summed and not labelled.
  const overNodes = (value: (node: { connected: boolean; messagesWaiting: number }) => number | boolean): Series[] =>
    cluster.connections.map(({ config, nodes }) => [
      labelText({ cluster_connection: config.name }),
      nodes.reduce((sum, node) => sum + Number(value(node)), 0),
    ]);
  yield ['cluster_connected_nodes', 'Other nodes that this one has reached.', overNodes((node) => node.connected)];
  yield ['cluster_disconnected_nodes', 'Known nodes that it has not.', overNodes((node) => !node.connected)];
  yield [
    'cluster_waiting_messages',
    'Messages on their way to other nodes.',
    overNodes((node) => node.messagesWaiting),
  ];
}

/** `management` is null while the broker is not live. */
export async function* allFamilies(readiness: Readiness, management: Management | null): AsyncGenerator<Family> {
  yield* readinessFamilies(readiness, management !== null);
  if (!management) return;
  yield* brokerFamilies(management);
  yield* storeFamilies(management.broker.engine.store);
  yield* clusterFamilies(management);
  yield* queueFamilies(management);
}
