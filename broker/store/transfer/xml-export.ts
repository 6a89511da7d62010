// Writes a stopped store in the format of HornetQ's XmlDataExporter, a piece at a time. What that format has no place
// for goes into attributes that HornetQ's importer passes over and ours reads.
import type { Message } from '../../message/message.ts';
import type { Contents } from '../contents.ts';
import { refuseDamage } from '../damage.ts';
import { scanPage } from '../paging/scan-page.ts';
import type { DeliveryState } from '../store.ts';
import type { JmsDestination } from './import-sink.ts';
import { encodeBase64, EXACT_SUFFIX, spellLong, spellValue, typeNames } from './xml-values.ts';

/** A multiple of both three and the size of a stored block, so that no piece is padded and no block read twice. */
const LARGE_CHUNK_BYTES = 3 * 64 * 1024;
const PIECE_LENGTH = 256 * 1024;
const UNFIT_FOR_XML = /[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

type Reference = DeliveryState & { queueId: number };
type Attributes = Record<string, string | number | null>;

function escape(text: string): string {
  return text.replace(UNFIT_FOR_XML, '\ufffd').replace(/[&<>"\t\n\r\u0085\u2028]/g, (c) => `&#${c.charCodeAt(0)};`);
}

/** Without its closing bracket. Null attributes are left out. */
function tag(name: string, attributes: Attributes): string {
  let text = `<${name}`;
  for (const [key, value] of Object.entries(attributes)) {
    if (value === null) continue;
    text += ` ${key}="${typeof value === 'number' ? spellLong(value) : escape(value)}"`;
    if (typeof value === 'number' || value.search(UNFIT_FOR_XML) < 0) continue;
    text += ` ${key}${EXACT_SUFFIX}="${encodeBase64(Buffer.from(value, 'utf16le'))}"`;
  }
  return text;
}

function* messagesOf(contents: Contents): Generator<{ message: Message; references: Reference[] }> {
  const { ledger, disk } = contents;
  for (const { message, queueIds, states } of ledger.messages.values()) {
    const references = queueIds.map((id) => ({ queueId: id, deliveryCount: 0, redeliverAt: 0, ...states?.get(id) }));
    yield { message, references };
  }
  for (const page of ledger.orderedPages()) {
    for (const { entry, offset, length } of scanPage(contents, page, page.journalledLength)) {
      const problem = 'an entry is missing or does not match its checksum';
      if (!entry) refuseDamage({ folder: disk.paging, name: page.file.name, offset, length, problem });
      const references = entry.queueIds.flatMap((queueId) => {
        const view = page.views.get(queueId);
        return view?.holds(entry.index) ? [{ queueId, ...view.stateOf(entry.index) }] : [];
      });
      if (references.length > 0) yield { message: entry.message, references };
    }
  }
}

function headOf({ ledger }: Contents, destinations: JmsDestination[]): string {
  const lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<hornetq-journal>', '  <bindings>'];
  for (const { record } of ledger.queues.values()) {
    const { address, filter, name, id } = record;
    lines.push(`    ${tag('binding', { address, 'filter-string': filter ?? '', 'queue-name': name, id })}/>`);
  }
  lines.push('  </bindings>', '  <jms-destinations>');
  for (const { kind, name, selector, entries } of destinations) {
    const element = (key: string, text: string): string => `<${key}>${escape(text)}</${key}>`;
    const parts = [element('name', name), selector ? element('selector', selector) : ''];
    parts.push(element('type', kind === 'queue' ? 'Queue' : 'Topic'));
    parts.push(`<entries>${entries.map((entry) => element('entry', entry)).join('')}</entries>`);
    lines.push(`    <jms-destination>${parts.join('')}</jms-destination>`);
  }
  return [...lines, '  </jms-destinations>', '  <messages>', ''].join('\n');
}

/** Up to the start of the body's content. */
function messageHead({ ledger }: Contents, message: Message, references: Reference[]): string {
  const { id, priority, expiration, timestamp, type, address } = message;
  const typeName = typeNames.get(type);
  const attributes = { id, priority, expiration, timestamp, type: typeName ?? 'default' };
  const others = { 'user-id': message.jmsMessageId?.slice(3) ?? null, address, 'type-code': typeName ? null : type };
  const lines = [`    ${tag('message', { ...attributes, ...others })}>`, '      <properties>'];
  for (const [name, value] of message.properties()) {
    lines.push(`        ${tag('property', { name, ...spellValue(value) })}/>`);
  }
  lines.push('      </properties>', '      <queues>');
  for (const { queueId, deliveryCount, redeliverAt } of references) {
    const name = ledger.queues.get(queueId)?.record.name ?? '';
    const state = { 'delivery-count': deliveryCount || null, 'redeliver-at': redeliverAt || null };
    lines.push(`        ${tag('queue', { name, ...state })}/>`);
  }
  return [...lines, '      </queues>', `      ${tag('body', { isLarge: message.large && 'true' })}>`].join('\n');
}

/** HornetQ's importer counts on white space before the section. */
const section = (bytes: Buffer): string => `\n        <![CDATA[${encodeBase64(bytes)}]]>`;

/** The contents must have been read and pruned. `onMessage` is told of each message, once for each of its queues. */
export async function* exportXml(
  contents: Contents,
  destinations: JmsDestination[],
  onMessage: (queueId: number) => void,
): AsyncGenerator<string> {
  let piece = headOf(contents, destinations);
  for (const { message, references } of messagesOf(contents)) {
    const { large } = message;
    piece += messageHead(contents, message, references) + (large ? '' : section(message.body));
    for (let offset = 0; large && offset < large.size; offset += LARGE_CHUNK_BYTES) {
      yield piece;
      piece = section(await large.read(offset, LARGE_CHUNK_BYTES));
    }
    piece += '\n      </body>\n    </message>\n';
    for (const { queueId } of references) onMessage(queueId);
    if (piece.length < PIECE_LENGTH) continue;
    yield piece;
    piece = '';
  }
  yield `${piece}  </messages>\n</hornetq-journal>\n`;
}
