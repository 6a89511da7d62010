// Finds the files to import, and tells what each one is by its content.
import { readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { ConfigurationError } from '../../broker/config/errors.ts';
import { readTextFile } from '../../broker/config/text.ts';
import { childrenNamed, parseXml, type XmlElement } from '../../broker/config/xml/document.ts';
import type { Notes } from './notes.ts';

export interface XmlSource {
  /** `queues` is a core file with nothing but queues and their settings; `subsystem` is any file that holds one. */
  kind: 'core' | 'queues' | 'jms' | 'users' | 'subsystem' | 'deployment';
  file: string;
  root: XmlElement;
}

export interface PropertiesSource {
  kind: 'properties';
  file: string;
  text: string;
}

export type Source = XmlSource | PropertiesSource;

const SKIPPED_FOLDERS = /^(\..*|node_modules|.*_xml_history)$/;
/** An installation has other such files, for its consoles. */
const USER_PROPERTIES = /^((application|hornetq|messaging)[-_.])?(users|roles)\.properties$/i;

export function findSources(paths: string[], notes: Notes): Source[] {
  const sources: Source[] = [];
  const foreign: string[] = [];
  const seen = new Set<string>();
  const visit = (path: string, named: boolean): void => {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats && named) throw new ConfigurationError({ file: path }, 'there is no such file or folder.');
    const identity = stats?.isFIFO() ? path : stats && realpathSync(path);
    if (!stats || !identity || seen.has(identity)) return;
    seen.add(identity);
    if (stats.isDirectory()) {
      const names = readdirSync(path).filter((name) => !SKIPPED_FOLDERS.test(name));
      return names.toSorted().forEach((name) => visit(join(path, name), false));
    }
    if (!named && !(stats.isFile() && /\.xml$|(users|roles)\.properties$/i.test(path))) return;
    const found = identify(path, named);
    if (typeof found === 'object') sources.push(found);
    if (typeof found !== 'string') return;
    foreign.push(`${path}: ${found}`);
    notes.add({ file: path }, `skipped: ${found}`);
  };
  const isFolder = (path: string): number => Number(statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false);
  // Files first: one that is named counts as named, even where it also lies in a folder that is.
  for (const path of paths.toSorted((a, b) => isFolder(a) - isFolder(b))) visit(path, true);
  if (sources.length > 0) return sources;
  throw new ConfigurationError(undefined, foreign.join('\n') || `${paths.join(', ')}: no HornetQ configuration here.`);
}

/** A source; or what the file is instead; or nothing, for a file in a folder that has no bearing on messaging. */
function identify(file: string, named: boolean): Source | string | undefined {
  const text = readTextFile(file);
  if (!/^\s*</.test(text) && !/\.xml$/i.test(file)) {
    if (!named && !USER_PROPERTIES.test(basename(file))) {
      return 'it does not seem to hold messaging users. If it does, name it on the command line.';
    }
    if (/^(apiVersion|kind):|^\s*\{/m.test(text)) return 'this is YAML or JSON, not HornetQ configuration.';
    if (/\.properties$/i.test(file) || /^[^\s#!=]+\s*=/m.test(text)) return { kind: 'properties', file, text };
    return 'this is neither XML nor a properties file.';
  }
  const isRelated = /hornetq|urn:jboss:[\w:]*messaging|urn:activemq/i.test(`${basename(file)} ${text}`);
  // As a failed copy leaves it: it may have been the server's own file.
  if (!named && !isRelated && text.trim() === '') return 'the file is empty.';
  if (!named && !isRelated && !/<(\w+:)?configuration\s*>/.test(text)) return undefined;
  // Descriptors of old application servers often declare entities, and are none of our business.
  const isOurs = /urn:hornetq|urn:jboss:[\w:]*messaging|<(\w+:)?configuration\s*>/.test(text);
  if (!named && !isOurs && text.includes('<!ENTITY')) return 'this is not HornetQ configuration.';
  const root = parseXml(text, file);
  const kind = kindOf(root, file);
  if (kind) return { kind, file, root };
  return named || isRelated ? describeForeign(root) : undefined;
}

const isSubsystem = (element: XmlElement): boolean =>
  element.name === 'subsystem' &&
  (element.namespace.startsWith('urn:jboss:domain:messaging:') || childrenNamed(element, 'hornetq-server').length > 0);

/** Each messaging subsystem of a file, and the domain profile that it is in. */
export function subsystemsOf(root: XmlElement): { subsystem: XmlElement; profile?: XmlElement }[] {
  if (isSubsystem(root)) return [{ subsystem: root }];
  const profiles = [root, ...childrenNamed(root, 'profiles')].flatMap((it) => childrenNamed(it, 'profile'));
  return [root, ...profiles].flatMap((profile) =>
    profile.children.filter(isSubsystem).map((subsystem) => ({ subsystem, profile })),
  );
}

const QUEUE_LISTS = ['queues', 'security-settings', 'address-settings'];
/** Enough to tell HornetQ's `<configuration>` from logback's or Maven's when it has no namespace. */
const CORE_SIGNS =
  /^(acceptors|connectors|bridges|diverts|clustered|backup|grouping-handler|queues|.*-(settings|groups|connections|directory|enabled)|(journal|cluster|management|message|transaction)-.*)$/;

function kindOf(root: XmlElement, file: string): XmlSource['kind'] | undefined {
  if (subsystemsOf(root).length > 0) return 'subsystem';
  if (root.name === 'messaging-deployment' && !root.namespace.includes('activemq')) return 'deployment';
  if (root.name !== 'configuration' || !['urn:hornetq', ''].includes(root.namespace)) return undefined;
  if (root.children.some(({ namespace }) => namespace.startsWith('urn:activemq'))) return undefined;
  const names = root.children.map(({ name }) => name);
  const has = (...wanted: string[]): boolean => names.some((name) => wanted.includes(name));
  if (names.length > 0 && names.every((name) => QUEUE_LISTS.includes(name))) return 'queues';
  if (names.some((name) => CORE_SIGNS.test(name))) return 'core';
  if (has('connection-factory', 'queue', 'topic')) return 'jms';
  if (has('user', 'defaultuser')) return 'users';
  if (root.namespace === '' && !/hornetq/i.test(basename(file))) return undefined;
  // What is left could be any of the three.
  if (/jms/i.test(basename(file))) return 'jms';
  return /users/i.test(basename(file)) ? 'users' : 'core';
}

function describeForeign(root: XmlElement): string {
  const namespaces = (element: XmlElement): string[] => [element.namespace, ...element.children.flatMap(namespaces)];
  const all = [...new Set(namespaces(root))].join(' ');
  if (root.name === 'beans') {
    return 'this is a Spring bean file, not HornetQ configuration. Give the HornetQ XML files that its beans load.';
  }
  if (/activemq/.test(all)) return "this is ActiveMQ Artemis configuration, not HornetQ's.";
  if (all.includes('urn:jboss:bean-deployer')) {
    return 'this is a JBoss Microcontainer bean file, which only starts HornetQ. The operator does that, and serves JNDI on 1099.';
  }
  if (root.namespace.startsWith('urn:jboss:domain:')) {
    return 'this application server file has no messaging subsystem. Try standalone-full.xml or domain.xml.';
  }
  return `this is <${root.name}${root.namespace && ` xmlns="${root.namespace}"`}>, not HornetQ configuration.`;
}
