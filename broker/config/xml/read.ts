// HornetQ's three files as a declared configuration.
import { ConfigurationError } from '../errors.ts';
import { unmaskPassword } from '../masking.ts';
import { isSecretParam } from '../option.ts';
import { optionTable } from '../table.ts';
import type { DeclaredConfiguration, Values } from '../types.ts';
import { walkValues } from '../walk.ts';
import type { XmlElement } from './document.ts';
import { placeOf } from './places.ts';
import { type ReadOptions, TableReader } from './reader.ts';

export type DeclaredCore = NonNullable<DeclaredConfiguration['configuration']>;
export type DeclaredJms = NonNullable<DeclaredConfiguration['jms']>;
export type DeclaredUser = NonNullable<DeclaredConfiguration['users']>[number];

const coreFields = optionTable.configuration.fields;

export function readCore(root: XmlElement, options: ReadOptions): DeclaredCore {
  const reader = new TableReader(options);
  const core: DeclaredCore = reader.readFields(root, coreFields);
  readMisplacedOptions(reader, root, core);
  reader.rejectUnknown(root);
  return core;
}

/** HornetQ's reference lists these at the top level, where they can only mean "for all". */
function readMisplacedOptions(reader: TableReader, root: XmlElement, core: DeclaredCore): void {
  const { addressFullPolicy, sendToDlaOnNoRoute, messageCounterHistoryDayLimit } = coreFields.addressSettings.fields;
  const forAll = reader.readFields(root, { addressFullPolicy, sendToDlaOnNoRoute, messageCounterHistoryDayLimit });
  if (Object.keys(forAll).length > 0) {
    const settings = (core.addressSettings ??= []);
    const existing = settings.find(({ match }) => match === '#');
    if (existing) Object.assign(existing, { ...forAll, ...existing });
    else settings.push(Object.assign(forAll, { match: '#' }));
  }
  const wait = reader.readFields(root, { initialWaitTimeout: coreFields.discoveryGroups.fields.initialWaitTimeout });
  for (const group of core.discoveryGroups ?? []) Object.assign(group, { ...wait, ...group });
}

export function readJms(root: XmlElement, options: ReadOptions): DeclaredJms {
  const reader = new TableReader(options);
  const jms: DeclaredJms = reader.readFields(root, optionTable.jms.fields);
  reader.rejectUnknown(root);
  return jms;
}

/** The file has its own `mask-password`, so the passwords come back in clear. */
export function readUsers(root: XmlElement, options: ReadOptions): DeclaredUser[] {
  const reader = new TableReader(options);
  const { maskPassword, passwordCodec } = coreFields;
  const masking: DeclaredCore = reader.readFields(root, { maskPassword, passwordCodec });
  const { name, password, passwordRealm, roles } = optionTable.users.fields;
  const known = new Set([...reader.select(root, 'defaultuser'), ...reader.select(root, 'user')]);
  const users = root.children
    .filter((element) => known.has(element))
    .map((element) => {
      const implied = element.name === 'defaultuser' ? { defaultUser: true } : {};
      return Object.assign(
        reader.readFields(element, { name, password, passwordRealm, roles }),
        implied,
      ) as DeclaredUser;
    });
  reader.rejectUnknown(root);
  if (masking.maskPassword) for (const user of users) unmaskUser(user, masking.passwordCodec, options);
  return users;
}

function unmaskUser(user: DeclaredUser, codec: string | undefined, { excuse }: ReadOptions): void {
  const place = placeOf(user);
  try {
    if (user.password !== undefined) user.password = unmaskPassword(user.password, codec, place);
  } catch (error) {
    if (!place || !excuse?.({ kind: 'masking', place, message: 'the password cannot be unmasked.' })) throw error;
  }
}

/** Puts each password that was written in masked form into clear. */
export function unmaskPasswords(core: DeclaredCore): void {
  if (!core.maskPassword) return;
  const unmask = (owner: Values, key: string): void => {
    owner[key] = unmaskPassword(String(owner[key]), core.passwordCodec, placeOf(owner, key));
  };
  for (const { option, owner, field, value, id } of walkValues(core, coreFields)) {
    if (option.kind === 'secret') unmask(owner, field);
    if (id !== 'acceptors.params' && id !== 'connectors.params') continue;
    for (const key of Object.keys(value as Values).filter(isSecretParam)) unmask(value as Values, key);
  }
}

export function requireHornetQRoot(root: XmlElement): XmlElement {
  if (root.name === 'configuration' && /^(urn:hornetq)?$/.test(root.namespace)) return root;
  const found = `<${root.name}${root.namespace && ` xmlns="${root.namespace}"`}>`;
  const advice = root.namespace.startsWith('urn:jboss:') ? ' "hornetq-operator import" converts such files.' : '';
  throw new ConfigurationError(root.place, `expected <configuration xmlns="urn:hornetq">, found ${found}.${advice}`);
}
