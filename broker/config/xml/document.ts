import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { describeError } from '../../errors.ts';
import { ConfigurationError, type Place } from '../errors.ts';
import { NOT_XML } from '../values.ts';

/** Options that no current schema allows travel in this processing instruction, which HornetQ skips. */
export const OPTION_INSTRUCTION = 'hornetq-option';

/** Text and attribute values are raw: references and placeholders are still as written. See `resolveText`. */
export interface XmlElement {
  /** Without its prefix. */
  name: string;
  namespace: string;
  /** Namespace declarations and `xsi:` attributes are left out. */
  attributes: Map<string, string>;
  children: XmlElement[];
  text: string;
  place: Place;
}

type ParsedNode = Record<string | symbol, unknown>;

const parser = new XMLParser({
  preserveOrder: true,
  ignoreAttributes: false,
  attributeNamePrefix: '@',
  parseTagValue: false,
  trimValues: false,
  processEntities: false,
  cdataPropName: '#cdata',
  captureMetaData: true,
});

const NEAR_PASSWORD = 'check the tags and quotes. In a password, write "&amp;" for "&" and "&lt;" for "<".';

const blank = (text: string): string => text.replace(/[^\n]/g, ' ');

export function parseXml(source: string, file: string): XmlElement {
  const placeAt = placeFinder(source, file);
  const text = withoutProlog(source, placeAt);
  if (!text.includes('<')) throw new ConfigurationError({ file }, 'expected XML, but the file holds no element.');
  const control = NOT_XML.exec(text);
  if (control) throw new ConfigurationError(placeAt(control.index), 'malformed XML: it holds a control character.');
  const verdict = XMLValidator.validate(text);
  if (verdict !== true) throw malformed(verdict.err, text, file);
  let nodes: ParsedNode[];
  try {
    nodes = parser.parse(text) as ParsedNode[];
  } catch (error) {
    throw new ConfigurationError({ file }, `malformed XML: ${describeError(error)}`);
  }
  const [root, second] = toElement('', nodes, {}, new Map(), placeAt(0), placeAt).children;
  if (!root) throw new ConfigurationError({ file }, 'expected XML, but the file holds no element.');
  if (second) throw new ConfigurationError(second.place, 'malformed XML: there is a second root element.');
  return root;
}

function malformed({ msg, line }: { msg: string; line: number }, text: string, file: string): ConfigurationError {
  // The validator lists the open elements as JSON, at line 1, when a file ends early.
  const open = /^Invalid '\[(.*)\]' found/s.exec(msg)?.[1]?.match(/[^\s",]+/g);
  if (!open) {
    // The validator quotes the text.
    const cause = /password/i.test(text.split('\n')[line - 1] ?? '') ? NEAR_PASSWORD : msg;
    return new ConfigurationError({ file, line }, `malformed XML: ${cause}`);
  }
  const lastLine = text.trimEnd().split('\n').length;
  return new ConfigurationError({ file, line: lastLine }, `malformed XML: the file ends before </${open.at(-1)}>.`);
}

/** Comments, CDATA and start tags are matched so that nothing within them is taken for one of the others. */
const PIECES = new RegExp(
  [
    /<!--.*?-->/,
    /<!\[CDATA\[.*?\]\]>/,
    /<[^<>!?"'][^<>"']*(?:(?:"[^"]*"|'[^']*')[^<>"']*)+>/,
    /<\?xml\s.*?\?>/,
    new RegExp(String.raw`<\?${OPTION_INSTRUCTION}(?:\s+[\w-]+\s*=\s*(?:"[^"<]*"|'[^'<]*'))+\s*\?>`),
    /<\?[^\s?<>]+(?:\s.*?)?\?>/,
    /<!DOCTYPE[^>[]*(?:\[.*?\]\s*)?>/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'gs',
);

/** Blanks the declaration, wherever editing has left it, a DOCTYPE and foreign instructions. Lines keep their numbers. */
function withoutProlog(source: string, placeAt: (index: number) => Place): string {
  return source.replace(PIECES, (piece: string, index: number) => {
    if (piece.startsWith('<!DOCTYPE') && piece.includes('<!ENTITY')) {
      const message = 'the DOCTYPE declares entities, which are never expanded or fetched. Write their text in place.';
      throw new ConfigurationError(placeAt(index), message);
    }
    if (/^<(\?xml\s|!D)/.test(piece)) return blank(piece);
    return piece.startsWith('<?') ? safeInstruction(piece, placeAt(index)) : piece;
  });
}

/** The parser takes any instruction for a tag with attributes, and after an open quote reads on past its end. */
function safeInstruction(instruction: string, place: Place): string {
  const [, target, content = ''] = /^<\?([^\s?]+)(.*)\?>$/s.exec(instruction)!;
  if (target !== OPTION_INSTRUCTION) return `<?${'x'.repeat(target!.length)}${blank(content)}?>`;
  if (!/["']/.test(content.replace(/"[^"]*"|'[^']*'/g, ''))) return instruction;
  throw new ConfigurationError(place, `a quote in <?${OPTION_INSTRUCTION} …?> is not closed.`);
}

function placeFinder(source: string, file: string): (index: number) => Place {
  let [position, line] = [0, 1];
  return (index) => {
    if (index < position) [position, line] = [0, 1];
    for (; position < index; position++) if (source[position] === '\n') line++;
    return { file, line };
  };
}

function toElement(
  tag: string,
  content: ParsedNode[],
  written: Record<string, string>,
  inherited: ReadonlyMap<string, string>,
  place: Place,
  placeAt: (index: number) => Place,
): XmlElement {
  const attributes = new Map<string, string>();
  let namespaces = inherited;
  for (const [key, value] of Object.entries(written)) {
    const declared = /^@xmlns(?::(.*))?$/.exec(key);
    if (declared) namespaces = new Map(namespaces).set(declared[1] ?? '', value.trim());
    else if (!key.includes(':')) attributes.set(key.slice(1), value.replace(/[\t\n]/g, ' '));
  }
  const colon = tag.indexOf(':');
  const namespace = namespaces.get(tag.slice(0, Math.max(colon, 0))) ?? '';
  const element: XmlElement = { name: tag.slice(colon + 1), namespace, attributes, children: [], text: '', place };
  for (const node of content) {
    const key = Object.keys(node).find((name) => name !== ':@') ?? '';
    if (key === '#text') element.text += String(node[key]);
    else if (key === '#cdata') element.text += cdataText(node[key]).replaceAll('&', '&amp;');
    else {
      const metadata = node[XMLParser.getMetaDataSymbol() as symbol] as { startIndex?: number } | undefined;
      const childPlace = placeAt(metadata?.startIndex ?? 0);
      const childAttributes = (node[':@'] ?? {}) as Record<string, string>;
      const child = toElement(key, node[key] as ParsedNode[], childAttributes, namespaces, childPlace, placeAt);
      if (key === `?${OPTION_INSTRUCTION}`) element.children.push(...optionsIn(child));
      else if (!key.startsWith('?')) element.children.push(child);
    }
  }
  return element;
}

function cdataText(content: unknown): string {
  return (content as { '#text'?: string }[])[0]?.['#text'] ?? '';
}

function optionsIn(instruction: XmlElement): XmlElement[] {
  return [...instruction.attributes].map(([name, text]) => ({ ...instruction, name, text, attributes: new Map() }));
}

export function childrenNamed(element: XmlElement | undefined, name: string): XmlElement[] {
  return element?.children.filter((child) => child.name === name) ?? [];
}
