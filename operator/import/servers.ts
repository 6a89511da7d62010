// Sorts the sources into servers, and picks one.
import { dirname, resolve, sep } from 'node:path';
import { ConfigurationError, type Place, quote } from '../../broker/config/errors.ts';
import { didYouMean } from '../../broker/config/suggest.ts';
import { childrenNamed, type XmlElement } from '../../broker/config/xml/document.ts';
import type { Notes } from './notes.ts';
import { type Source, subsystemsOf, type XmlSource } from './sources.ts';

export interface Server {
  /** The file, and for a subsystem `#PROFILE/NAME`. */
  id: string;
  source: XmlSource;
  /** The element whose children are the server's options. */
  element: XmlElement;
  subsystem?: { element: XmlElement; profile: XmlElement | undefined; serverName: string };
}

export interface Choice {
  /** Absent where the files hold only destinations or users. */
  server: Server | undefined;
  others: Server[];
  /** The other files that belong to it. */
  companions: Source[];
  place: Place;
}

export function chooseServer(sources: Source[], wanted: string | undefined, notes: Notes): Choice {
  const servers = sources.flatMap((source) => serversIn(source, sources));
  const server = pick(servers, wanted);
  const others = servers.filter((other) => other !== server);
  for (const other of others)
    notes.add(other.element.place, `the server ${other.id} is left out: --server names another.`);
  const companions = sources.filter((source) => {
    if (source.kind === 'subsystem' || servers.some((it) => it.source === source)) return false;
    const closeness = (it: Server): number => sharedDepth(it.source.file, source.file);
    if (!server || others.every((other) => closeness(other) <= closeness(server))) return true;
    notes.add({ file: source.file }, 'skipped: it lies closer to another server.');
    return false;
  });
  return { server, others, companions, place: server?.element.place ?? { file: sources[0]?.file ?? '', line: 1 } };
}

function serversIn(source: Source, all: Source[]): Server[] {
  if (source.kind === 'core' || source.kind === 'queues') {
    const leads = (other: Source): boolean =>
      other.kind === 'core' || other.kind === 'subsystem' || other.file.endsWith('hornetq-configuration.xml');
    const isAddition = source.kind === 'queues' && !leads(source) && all.some(leads);
    return isAddition ? [] : [{ id: source.file, source, element: source.root }];
  }
  if (source.kind !== 'subsystem') return [];
  return subsystemsOf(source.root).flatMap(({ subsystem, profile }) => {
    const wrapped = childrenNamed(subsystem, 'hornetq-server');
    const profileName = profile?.name === 'profile' ? profile.attributes.get('name') : undefined;
    // Version 1.0 has its options directly in the subsystem.
    return (wrapped.length > 0 ? wrapped : [subsystem]).map((element) => {
      const serverName = element.attributes.get('name') ?? 'default';
      const id = `${source.file}#${profileName ? `${profileName}/` : ''}${serverName}`;
      return { id, source, element, subsystem: { element: subsystem, profile, serverName } };
    });
  });
}

/** Any whole part of an ID selects it: a folder, a file, a profile or a name. */
function pick(servers: Server[], wanted: string | undefined): Server | undefined {
  if (wanted === undefined && servers.length <= 1) return servers[0];
  const parts = (id: string): string => `/${id.replace(/[#\\]/g, '/')}/`;
  const exact = servers.filter(({ id }) => id === wanted);
  const matching = exact.length > 0 ? exact : servers.filter(({ id }) => wanted && parts(id).includes(parts(wanted)));
  if (matching.length === 1) return matching[0];
  const names = servers.flatMap(({ id }) => id.split(/[/#]/));
  let problem = `The files hold ${servers.length} servers.`;
  if (wanted !== undefined && matching.length > 0) problem = `${quote(wanted)} fits ${matching.length} servers.`;
  else if (wanted !== undefined) problem = `No server is called ${quote(wanted)}.${didYouMean(wanted, names)}`;
  const listed = (matching.length > 0 ? matching : servers).map(
    (it) => `\n  ${it.id}${isBackup(it) ? '  (a backup: choose its live server)' : ''}`,
  );
  throw new ConfigurationError(
    undefined,
    `${problem} Choose one with --server, by any part of its name:${listed.join('')}`,
  );
}

export function isBackup({ element }: Server): boolean {
  const policies = childrenNamed(element, 'ha-policy').flatMap(({ children }) => children);
  if (policies.some((it) => [it, ...it.children].some(({ name }) => name.endsWith('slave')))) return true;
  return childrenNamed(element, 'backup').some(({ text }) => /^\s*(\$\{[^:]*:)?true\}?\s*$/i.test(text));
}

function sharedDepth(a: string, b: string): number {
  const [first = [], second = []] = [a, b].map((file) => dirname(resolve(file)).split(sep));
  const differing = first.findIndex((folder, index) => folder !== second[index]);
  // The same folder is closer than one below it.
  return differing >= 0 ? differing : first.length + (first.length === second.length ? 0.5 : 0);
}
