// Reads a server's files, in whichever dialect, into one declared configuration. Nothing is adapted yet.
import { type Place, quote } from '../../broker/config/errors.ts';
import type { Fields } from '../../broker/config/option.ts';
import { optionTable } from '../../broker/config/table.ts';
import type { Values } from '../../broker/config/types.ts';
import { childrenNamed, type XmlElement } from '../../broker/config/xml/document.ts';
import type { Properties } from '../../broker/config/xml/placeholders.ts';
import { type DeclaredCore, type DeclaredJms, type DeclaredUser } from '../../broker/config/xml/read.ts';
import { readCore, readJms, readUsers } from '../../broker/config/xml/read.ts';
import type { ReadOptions } from '../../broker/config/xml/reader.ts';
import { settleRepeats } from '../../broker/config/xml/repeats.ts';
import { Expressions } from './expressions.ts';
import type { Notes } from './notes.ts';
import { usersFromProperties } from './properties-users.ts';
import type { Choice, Server } from './servers.ts';
import { SocketBindings } from './socket-bindings.ts';
import { standAloneCore, standAloneJms, withoutLeftOut } from './subsystem.ts';

export interface OldServer {
  configuration: DeclaredCore;
  jms: DeclaredJms;
  users: DeclaredUser[];
  /** The elements whose text is incomplete, because a placeholder had no value. */
  unresolved: ReadonlySet<Place>;
}

export function readOldServer({ server, companions }: Choice, properties: Properties, notes: Notes): OldServer {
  const expressions = new Expressions(properties, notes);
  const options = readOptions(expressions, notes, false);
  const lenient = readOptions(expressions, notes, true);
  const old: OldServer = { configuration: {}, jms: {}, users: [], unresolved: expressions.unresolved };
  const addJms = (jms: DeclaredJms): void => merge(old.jms, jms, optionTable.jms.fields, notes);
  if (server?.subsystem) {
    const { element, profile } = server.subsystem;
    expressions.addSystemProperties(server.source.root);
    if (element !== server.element) withoutLeftOut(element.children, notes);
    const bindings = new SocketBindings(server.source.root, profile, expressions);
    old.configuration = readCore(standAloneCore(server.element, { bindings, expressions, notes }), lenient);
    addJms(readJms(standAloneJms(server.element, expressions, notes), lenient));
  } else if (server) old.configuration = readCore(server.element, options);

  for (const source of companions) {
    if (source.kind === 'jms') addJms(readJms(source.root, options));
    else if (source.kind === 'users') old.users.push(...readUsers(source.root, options));
    else if (source.kind === 'queues') {
      merge(old.configuration, readCore(source.root, options), optionTable.configuration.fields, notes);
    } else if (source.kind === 'deployment') {
      const elements = deployedTo(server, source.root, notes);
      for (const element of elements) addJms(readJms(standAloneJms(element, expressions, notes), lenient));
    }
  }
  const grants = (old.configuration.securitySettings ?? []).flatMap(({ permissions = {} }) =>
    Object.values(permissions),
  );
  const propertyFiles = companions.filter((source) => source.kind === 'properties');
  old.users.push(...usersFromProperties(propertyFiles, new Set(grants.flat()), notes));
  old.users = withoutRepeatedUsers(old.users, notes);
  return old;
}

/** What the old server started with must import, and an application server checks less than HornetQ does. */
function readOptions(expressions: Expressions, notes: Notes, isSubsystem: boolean): ReadOptions {
  return {
    resolve: expressions.resolve,
    warn: notes.add,
    keepSecretRefs: true,
    excuse: ({ kind, place, message }) => {
      if (kind === 'masking') expressions.unresolved.add(place);
      const excused = kind === 'ignored' || expressions.unresolved.has(place) || (isSubsystem && kind !== 'value');
      if (excused) notes.add(place, `${message} It is left out.`);
      return excused;
    },
  };
}

function deployedTo(server: Server | undefined, deployment: XmlElement, notes: Notes): XmlElement[] {
  const ours = (element: XmlElement): boolean => {
    if (element.name !== 'hornetq-server') return false;
    return !server?.subsystem || (element.attributes.get('name') ?? 'default') === server.subsystem.serverName;
  };
  const inner = childrenNamed(deployment, 'hornetq-server').flatMap(({ children }) => children);
  const leftOut = [
    ...deployment.children.filter((it) => !ours(it)),
    ...inner.filter(({ name }) => !name.startsWith('jms-')),
  ];
  for (const { place, name } of leftOut) notes.add(place, `<${name}> is left out: it deploys nothing to this server.`);
  return deployment.children.filter(ours);
}

function merge(target: Values, addition: Values, fields: Fields, notes: Notes): void {
  for (const [field, value] of Object.entries(addition)) {
    const option = fields[field];
    if (option?.kind !== 'list') target[field] = value;
    else target[field] = settleRepeats([target[field] ?? [], value].flat() as Values[], option, notes.add);
  }
}

function withoutRepeatedUsers(users: DeclaredUser[], notes: Notes): DeclaredUser[] {
  const byName = new Map<string, DeclaredUser>();
  for (const user of users) {
    const earlier = byName.get(user.name);
    if (earlier) notes.about(earlier, undefined, `a later entry for the user ${quote(user.name)} replaces this one.`);
    if (earlier?.defaultUser) user.defaultUser = true;
    byName.set(user.name, user);
  }
  return [...byName.values()];
}
