// Reads the format of HornetQ's XmlDataExporter as a stream. That exporter writes line ends and control characters
// into attributes as they are, so the parser must be one that lets them through unchanged.
import sax from 'sax';
import { UsageError } from '../../errors.ts';
import { composeMessage, type MessageFields } from '../../message/compose.ts';
import type { Message } from '../../message/message.ts';
import { longValue, PropertyName, type Properties } from '../../message/properties.ts';
import type { LargeBodyWriter } from '../store.ts';
import type { ImportedReference, ImportSink, ImportSource, JmsDestination } from './import-sink.ts';
import { streamXmlText } from './text-stream.ts';
import { decodeBase64, EXACT_SUFFIX, parseInteger, parseValue, typeNames } from './xml-values.ts';

const ROOT = 'hornetq-journal';
/** Of one attribute, or of a body that is not marked as large. */
const LONGEST_VALUE = 256 * 1024 * 1024;
const DECODE_STEP = 64 * 1024;
const EXPORTER_FAULTS =
  "HornetQ's exporter shuffles the messages of a queue, and can repeat paged ones that were consumed. " +
  'If you have the data directory, import that instead.';

// The parser's own limit of 64 KiB is too low for a property, and can only be set for the whole process.
Object.assign(sax, { MAX_BUFFER_LENGTH: LONGEST_VALUE });

type Attributes = Record<string, string>;

interface Draft {
  fields: Partial<MessageFields> & { properties: Properties };
  references: ImportedReference[];
  chunks: Buffer[];
  large: LargeBodyWriter | null;
  /** Base64 that is not yet decoded. */
  undecoded: string;
}

const withoutPrefix = (name: string): string => name.slice(name.indexOf(':') + 1);

class ExportReader {
  readonly #path: string;
  readonly #sink: ImportSink;
  readonly #parser = sax.parser(true, { position: true });
  readonly #open: string[] = [];
  /** By queue. */
  readonly #addresses = new Map<string, string>();
  #draft: Draft | null = null;
  #destination: JmsDestination | null = null;
  #text = '';
  #started = false;

  constructor(path: string, sink: ImportSink) {
    this.#path = path;
    this.#sink = sink;
    const parser = this.#parser;
    parser.onerror = (error) => this.#refuse(this.#started ? (error.message.split('\n')[0] ?? '') : 'this is not XML');
    parser.onopentag = ({ name, attributes }) => this.#onOpen(withoutPrefix(name), attributes as Attributes);
    parser.onclosetag = () => this.#onClose();
    parser.ontext = parser.oncdata = (text) => this.#onText(text);
  }

  async read(): Promise<void> {
    for await (const text of streamXmlText(this.#path)) {
      this.#parser.write(text).flush();
      await this.#sink.pace();
    }
    if (!this.#started) this.#refuse('the file holds no XML');
    if (this.#open.length > 0) this.#refuse(`the file ends inside <${this.#open.at(-1)}>: it is incomplete`);
    this.#parser.close();
  }

  #refuse(problem: string): never {
    throw new UsageError(`${this.#path}:${this.#parser.line + 1}: ${problem}`);
  }

  #optional(attributes: Attributes, name: string): string | undefined {
    const exact = attributes[name + EXACT_SUFFIX];
    if (exact === undefined) return attributes[name];
    return (decodeBase64(exact) ?? this.#refuse(`${name}${EXACT_SUFFIX} is not base64`)).toString('utf16le');
  }

  #required(attributes: Attributes, name: string): string {
    return this.#optional(attributes, name) ?? this.#refuse(`<${this.#open.at(-1)}> has no ${name}`);
  }

  #integer(attributes: Attributes, name: string, bits: number, otherwise: number = 0): number {
    const text = attributes[name];
    if (text === undefined) return otherwise;
    // Exports exist that have the ends of the range rounded outwards.
    if (bits === 64 && /^-?9223372036854776000$/.test(text)) return Number(text);
    return Number(parseInteger(text, bits) ?? this.#refuse(`${name}="${text}" is not a whole number of ${bits} bits`));
  }

  #onOpen(name: string, attributes: Attributes): void {
    if (this.#open.length === 0 && name !== ROOT)
      this.#refuse(`this is no export: its root is <${name}>, not <${ROOT}>`);
    this.#started = true;
    this.#open.push(name);
    this.#text = '';
    if (this.#draft) this.#onMessagePart(this.#draft, name, attributes);
    else if (name === 'message') this.#beginMessage(attributes);
    else if (name === 'binding') this.#onBinding(attributes);
    else if (name === 'jms-destination') {
      this.#destination = { kind: 'queue', name: '', selector: null, durable: true, entries: [] };
    } else if (name === 'jms-connection-factory') {
      this.#sink.note(
        'Connection factories that were made at run time are left out. Declare them in the configuration.',
      );
    }
  }

  #onBinding(attributes: Attributes): void {
    const name = this.#required(attributes, 'queue-name');
    const address = this.#required(attributes, 'address');
    this.#addresses.set(name, address);
    this.#sink.queue({ name, address, filter: this.#optional(attributes, 'filter-string') || null });
  }

  #beginMessage(attributes: Attributes): void {
    const typeName = attributes.type?.trim() ?? 'default';
    const [type] = [...typeNames].find(([, name]) => name === typeName) ?? this.#refuse(`no type is "${typeName}"`);
    const userId = attributes['user-id']?.trim().replace(/^ID:|-/g, '');
    if (userId !== undefined && !/^[\da-f]{32}$/i.test(userId)) this.#refuse('user-id is not a UUID');
    const address = this.#optional(attributes, 'address');
    // Only our own exports name the address.
    if (address === undefined) this.#sink.note(EXPORTER_FAULTS);
    const fields = {
      ...(address ? { address } : {}),
      id: this.#integer(attributes, 'id', 64),
      type: this.#integer(attributes, 'type-code', 8, type),
      priority: this.#integer(attributes, 'priority', 8, 4),
      expiration: this.#integer(attributes, 'expiration', 64),
      timestamp: this.#integer(attributes, 'timestamp', 64),
      userId: userId === undefined ? null : Buffer.from(userId, 'hex'),
      durable: true,
      properties: new Map(),
    };
    this.#draft = { fields, references: [], chunks: [], large: null, undecoded: '' };
  }

  #onMessagePart(draft: Draft, name: string, attributes: Attributes): void {
    if (name === 'property') {
      const key = this.#required(attributes, 'name');
      const type = attributes.type?.trim();
      const value = parseValue(type, this.#required(attributes, 'value'));
      draft.fields.properties.set(key, value ?? this.#refuse(`the property ${key} is no valid ${type ?? 'value'}`));
    } else if (name === 'queue') {
      const queue = this.#required(attributes, 'name');
      if (!this.#addresses.has(queue)) this.#refuse(`the queue ${queue} has no <binding> before this message`);
      if (draft.references.some((each) => each.queue === queue)) this.#refuse(`the queue ${queue} is named twice`);
      const deliveryCount = this.#integer(attributes, 'delivery-count', 32);
      if (deliveryCount < 0) this.#refuse(`delivery-count="${deliveryCount}" is negative`);
      draft.references.push({ queue, deliveryCount, redeliverAt: this.#integer(attributes, 'redeliver-at', 64) });
    } else if (name === 'body') {
      if (/^\s*true\s*$/i.test(attributes.isLarge ?? '')) draft.large ??= this.#sink.largeBody();
    } else if (name !== 'properties' && name !== 'queues') this.#refuse(`<${name}> does not belong in a message`);
  }

  #onText(text: string): void {
    const draft = this.#draft;
    if (this.#destination) this.#text += text;
    if (!draft || this.#open.at(-1) !== 'body') return;
    draft.undecoded += text.replace(/\s+/g, '');
    if (draft.undecoded.length >= DECODE_STEP) this.#decode(draft, draft.undecoded.length & ~3);
  }

  /** A large body's sections are padded one by one. */
  #decode(draft: Draft, length: number): void {
    for (const run of draft.undecoded.slice(0, length).split(/(?<==)(?!=)/)) {
      const bytes = decodeBase64(run) ?? this.#refuse('a body is not base64');
      if (draft.large) draft.large.write(bytes);
      else if (draft.chunks.push(bytes) * DECODE_STEP > LONGEST_VALUE) this.#refuse('a body this long needs isLarge');
    }
    draft.undecoded = draft.undecoded.slice(length);
  }

  #onClose(): void {
    const name = this.#open.pop();
    if (this.#draft && name === 'message') this.#endMessage(this.#draft);
    const destination = this.#destination;
    if (!destination) return;
    const text = this.#text.trim();
    if (name === 'name') destination.name = text;
    else if (name === 'selector') destination.selector = text || null;
    else if (name === 'type') destination.kind = /^topic$/i.test(text) ? 'topic' : 'queue';
    else if (name === 'entry') destination.entries.push(text);
    else if (name === 'jms-destination') {
      this.#sink.destination(destination.name ? destination : this.#refuse('a JMS destination has no name'));
      this.#destination = null;
    }
  }

  #endMessage(draft: Draft): void {
    const { fields, references } = draft;
    this.#decode(draft, draft.undecoded.length);
    const address = this.#addresses.get(references[0]?.queue ?? '') ?? this.#refuse('a message names no queue');
    const large = draft.large?.finish() ?? null;
    if (large && !fields.properties.has(PropertyName.largeSize)) {
      fields.properties.set(PropertyName.largeSize, longValue(large.size));
    }
    const message = composeMessage({ address, ...fields, body: Buffer.concat(draft.chunks), large });
    if (large) this.#noteIfCutShort(message, large.size, references[0]?.queue);
    this.#sink.message(message, references);
    this.#draft = null;
  }

  /** HornetQ's exporter writes an empty body for a file that it cannot find. */
  #noteIfCutShort(message: Message, bodyBytes: number, queue: string | undefined): void {
    const size = Number(message.textProperty(PropertyName.largeSize));
    if (bodyBytes < size && (bodyBytes === 0 || !message.property(PropertyName.compressed))) {
      this.#sink.note(
        `The large message ${message.id} in ${queue} has only ${bodyBytes} of its ${size} bytes. ` +
          'Check that the exporter was given the large-message directory.',
      );
    }
  }
}

export function xmlSource(path: string): ImportSource {
  return (sink) => new ExportReader(path, sink).read();
}
