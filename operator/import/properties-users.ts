// Users and roles in the properties files of JBoss AS 4 to 7, EAP and WildFly.
import { basename } from 'node:path';
import { type Place, quote } from '../../broker/config/errors.ts';
import { setPlace } from '../../broker/config/xml/places.ts';
import type { DeclaredUser } from '../../broker/config/xml/read.ts';
import type { Notes } from './notes.ts';
import type { PropertiesSource } from './sources.ts';

interface Property {
  key: string;
  value: string;
  place: Place;
}

const ESCAPES: Record<string, string> = { t: '\t', n: '\n', r: '\r', f: '\f' };
const MD5 = /^[0-9a-f]{32}$/i;

function unescape(text: string): string {
  return text.replace(/\\(?:u([0-9a-fA-F]{4})|(.))/g, (_, code?: string, letter = '') =>
    code ? String.fromCharCode(parseInt(code, 16)) : (ESCAPES[letter as string] ?? (letter as string)),
  );
}

/** By the rules of java.util.Properties. */
function parseProperties({ file, text }: PropertiesSource, notes: Notes): Property[] {
  const properties = new Map<string, Property>();
  const lines = text.split('\n');
  for (let index = 0; index < lines.length; index++) {
    const place = { file, line: index + 1 };
    let line = (lines[index] ?? '').trimStart();
    if (line === '' || /^[#!]/.test(line)) continue;
    while (/(?<!\\)(\\\\)*\\$/.test(line)) line = line.slice(0, -1) + (lines[++index] ?? '').trimStart();
    const [, key = '', value = ''] = /^((?:\\.|[^\s=:\\])*)\s*[=:]?\s*(.*)$/s.exec(line) ?? [];
    const name = unescape(key);
    const earlier = properties.get(name);
    if (earlier) notes.add(earlier.place, `a later line for ${quote(name)} replaces this one, as in Java.`);
    properties.set(name, { key: name, value: unescape(value), place });
  }
  return [...properties.values()];
}

const rolesIn = (value: string): string[] => value.split(',').flatMap((role) => role.trim() || []);

/** Both kinds of file map a name to text, so the content alone does not always tell. */
function holdsRoles({ file }: PropertiesSource, properties: Property[], knownRoles: Set<string>): boolean {
  if (properties.some(({ value }) => MD5.test(value.trim()))) return false;
  if (/roles|groups/i.test(basename(file))) return true;
  if (/users|passw/i.test(basename(file))) return false;
  return properties.some(({ key, value }) => !knownRoles.has(key) && rolesIn(value).some((it) => knownRoles.has(it)));
}

export function usersFromProperties(
  sources: PropertiesSource[],
  knownRoles: Set<string>,
  notes: Notes,
): DeclaredUser[] {
  const users = new Map<string, DeclaredUser>();
  const grants: Property[] = [];
  for (const source of sources) {
    const properties = parseProperties(source, notes);
    if (holdsRoles(source, properties, knownRoles)) {
      grants.push(...properties);
      continue;
    }
    const named = /^#\$REALM_NAME=([^$\n]+)\$/m.exec(source.text)?.[1];
    const hashes = properties.filter(({ value }) => MD5.test(value.trim()));
    const expectsHashes = named !== undefined || basename(source.file).startsWith('application');
    const isHashed = hashes.length > 0 && (expectsHashes || hashes.length === properties.length);
    if (expectsHashes && !isHashed && properties[0]) {
      notes.add(properties[0].place, 'no value is an MD5 hash, so each is read as a password in clear.');
    }
    const passwordRealm = named ?? 'ApplicationRealm';
    if (isHashed && !named && properties[0]) {
      notes.add(properties[0].place, `the passwords are read as hashes for ${passwordRealm}. Check passwordRealm.`);
    }
    for (const { key: name, value, place } of properties) {
      if (isHashed && !MD5.test(value.trim())) {
        notes.add(place, `the user ${quote(name)} is left out: unlike the others, it has no MD5 hash to log in with.`);
        continue;
      }
      const user = isHashed ? { name, password: value.trim().toLowerCase(), passwordRealm } : { name, password: value };
      setPlace(user, undefined, place);
      users.set(name, user);
    }
  }
  for (const { key, value, place } of grants) {
    const user = users.get(key) ?? users.get(key.replace(/\.Roles$/, ''));
    if (user) user.roles = [...new Set([...(user.roles ?? []), ...rolesIn(value)])];
    else notes.add(place, `the roles of ${quote(key)} are left out: no users file has that name.`);
  }
  return [...users.values()];
}
