// Rewrites an application server's messaging subsystem as the two stand-alone files, keeping each element's line.
import { quote } from '../../broker/config/errors.ts';
import { childrenNamed, type XmlElement } from '../../broker/config/xml/document.ts';
import { resolveText } from '../../broker/config/xml/placeholders.ts';
import type { Expressions } from './expressions.ts';
import type { Notes } from './notes.ts';
import type { Address, SocketBindings } from './socket-bindings.ts';

export interface Dialect {
  bindings: SocketBindings;
  expressions: Expressions;
  notes: Notes;
}

const RENAMED = new Map([
  ['core-queues', 'queues'],
  ['statistics-enabled', 'message-counter-enabled'],
  ['max-saved-replicated-journal-size', 'max-saved-replicated-journals-size'],
  ['jgroups-stack', 'jgroups-file'],
]);

const USUAL_PORTS = new Map([
  ['messaging-throughput', 5455],
  ['http', 8080],
]);

const LEFT_OUT = new Map([
  [
    'pooled-connection-factory',
    "it is the application server's resource adapter. Keep it there, with a connector to this broker's Service.",
  ],
  ['jms-bridge', 'it runs in the application server. Keep it there, or use configuration.bridges between HornetQs.'],
  ['security-domain', "users go in spec.users. Import the domain's users and roles files with this one."],
  ['override-in-vm-security', 'no client is in the same JVM any more, so each must log in.'],
  ['servlet-connector', 'there is no servlet container. Clients use an acceptor of the broker.'],
]);

function make(like: XmlElement, name: string, text = '', attributes: Record<string, string> = {}): XmlElement {
  return { ...like, name, text, attributes: new Map(Object.entries(attributes)), children: [] };
}

export function withoutLeftOut(elements: XmlElement[], notes: Notes): XmlElement[] {
  return elements.filter(({ name, attributes, place }) => {
    const reason = LEFT_OUT.get(name);
    const label = attributes.has('name') ? `${name} ${quote(attributes.get('name'))}` : name;
    if (reason) notes.add(place, `${label} is left out: ${reason}`);
    return !reason;
  });
}

export function standAloneCore(server: XmlElement, dialect: Dialect): XmlElement {
  const children = withoutLeftOut(server.children, dialect.notes)
    .filter(({ name }) => name !== 'jms-connection-factories' && name !== 'jms-destinations')
    .flatMap((child) => (child.name === 'ha-policy' ? failoverOptions(child, dialect) : [rewrite(child, dialect)]));
  if (childrenNamed(server, 'jmx-management-enabled').length === 0) {
    dialect.notes.add(
      server.place,
      "jmxManagementEnabled is false, the subsystem's default. Remove it to get Jolokia.",
    );
    children.push(make(server, 'jmx-management-enabled', 'false'));
  }
  const counters = children.filter(({ name }) => name === 'message-counter-enabled');
  return { ...server, attributes: new Map(), children: children.filter((it) => !counters.slice(1).includes(it)) };
}

function rewrite(element: XmlElement, dialect: Dialect): XmlElement {
  const { name, attributes } = element;
  if (name.endsWith('-directory')) return make(element, name, attributes.get('path') ?? name);
  if (/^(netty|http|in-vm)-(acceptor|connector)$/.test(name) || attributes.has('socket-binding')) {
    return transport(element, dialect);
  }
  if (name === 'permission' && attributes.has('roles')) {
    const roles = (dialect.expressions.attribute(element, 'roles') ?? '').split(/[\s,]+/).join(',');
    return { ...element, attributes: new Map([...attributes, ['roles', asRaw(roles)]]) };
  }
  const children = withoutLeftOut(element.children, dialect.notes).map((child) => rewrite(child, dialect));
  if (/^(broadcast|discovery)-group$/.test(name)) return { ...element, children: groupOptions(element, children) };
  return { ...element, name: RENAMED.get(name) ?? name, children };
}

/** Groups do not survive the import, so an address that lies in a socket binding need not be looked up. */
function groupOptions(group: XmlElement, children: XmlElement[]): XmlElement[] {
  if (childrenNamed(group, 'socket-binding').length === 0) return children;
  const kept = children.filter(({ name }) => !['socket-binding', 'group-address', 'group-port'].includes(name));
  return [...kept, make(group, 'group-address', '231.7.7.7'), make(group, 'group-port', '9876')];
}

function asRaw(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('{', '&#123;');
}

function transport(element: XmlElement, dialect: Dialect): XmlElement {
  const kind = element.name.endsWith('acceptor') ? 'acceptor' : 'connector';
  const children = [...element.children];
  const param = (key: string, value: string | number | undefined): void => {
    const isSet = element.children.some(({ attributes }) => attributes.get('key') === key);
    if (value !== undefined && !isSet) children.push(make(element, 'param', '', { key, value: asRaw(String(value)) }));
  };
  if (element.name.startsWith('in-vm')) {
    const factory = kind === 'acceptor' ? 'InVMAcceptorFactory' : 'InVMConnectorFactory';
    children.push(make(element, 'factory-class', `org.hornetq.core.remoting.impl.invm.${factory}`));
  } else {
    const { host, port } = addressOf(element, dialect);
    param('host', host);
    param('port', port);
  }
  if (element.name === 'http-connector') param('http-upgrade-enabled', 'true');
  return {
    ...element,
    name: kind,
    attributes: new Map([...element.attributes].filter(([it]) => it === 'name')),
    children,
  };
}

function addressOf(element: XmlElement, { bindings, expressions, notes }: Dialect): Address {
  const listener = expressions.attribute(element, 'http-listener') ?? 'default';
  const binding = expressions.attribute(element, 'socket-binding') ?? bindings.bindingOfListener(listener);
  const address = bindings.addressOf(binding);
  const port = address?.port ?? USUAL_PORTS.get(binding) ?? 5445;
  const name = `${element.name} ${quote(element.attributes.get('name'))}`;
  if (!address) {
    notes.add(
      element.place,
      `${name}: this file gives no port for the socket binding ${quote(binding)}. Check ${port}.`,
    );
  } else if (element.name.endsWith('acceptor')) {
    notes.add(
      element.place,
      `${name} takes port ${port} from its socket binding. The binding's interface is left out.`,
    );
  }
  return address ?? { port };
}

/** WildFly 9 nests what earlier versions have as plain options. */
function failoverOptions(policy: XmlElement, { notes }: Dialect): XmlElement[] {
  const words = policy.children.flatMap((it) => [it, ...it.children]).map(({ name }) => name);
  notes.add(policy.place, 'ha-policy is reduced to its kind: the operator pairs each broker with its own backup.');
  if (!words.some((word) => /^(replication|shared-store)/.test(word))) return [];
  const isShared = words.some((word) => word.startsWith('shared-store'));
  return [make(policy, 'backup-group-name', 'ha-policy'), make(policy, 'shared-store', String(isShared))];
}

/** Also reads the `<hornetq-server>` of a `*-jms.xml` deployment. */
export function standAloneJms(server: XmlElement, expressions: Expressions, notes: Notes): XmlElement {
  const within = (name: string): XmlElement[] => childrenNamed(server, name).flatMap(({ children }) => children);
  const factories = withoutLeftOut(within('jms-connection-factories'), notes).map((factory) => {
    const [type] = childrenNamed(factory, 'factory-type');
    if (!type) return factory;
    const word = resolveText(type.text, type.place, expressions.resolve).trim().toLowerCase();
    const children = factory.children.filter((child) => child !== type);
    if (word.startsWith('xa_')) children.push(make(type, 'xa', 'true'));
    const signature = asRaw(word.replace('xa_', ''));
    return { ...factory, children, attributes: new Map([...factory.attributes, ['signature', signature]]) };
  });
  const destinations = within('jms-destinations').map((it) => ({ ...it, name: it.name.replace(/^jms-/, '') }));
  return { ...server, text: '', attributes: new Map(), children: [...factories, ...destinations] };
}
