// Moves every password out of the configuration and into the data of one Secret.
import { quote } from '../../broker/config/errors.ts';
import { isSupportedCodec, unmaskPassword } from '../../broker/config/masking.ts';
import { isSecretParam } from '../../broker/config/option.ts';
import { optionTable } from '../../broker/config/table.ts';
import type { SecretRef, Values } from '../../broker/config/types.ts';
import { placeOf } from '../../broker/config/xml/places.ts';
import type { Draft } from './draft.ts';

const UNMASKED = 'the Secret holds the passwords unmasked.';

export const secretNameOf = (name: string): string => `${name}-passwords`;

export function extractPasswords({ name, configuration, users, unresolved, notes }: Draft): Map<string, string> {
  const data = new Map<string, string>();
  const keys = new Set<string>();
  const { maskPassword = false, passwordCodec } = configuration;

  /** Undefined where the password cannot be known from the files. */
  const clearText = (owner: Values, field: string, masked: boolean): string | undefined => {
    const place = placeOf(owner, field);
    if (place && unresolved.has(place)) return undefined;
    if (!masked) return String(owner[field]);
    if (passwordCodec !== undefined && !isSupportedCodec(passwordCodec)) return undefined;
    return unmaskPassword(String(owner[field]), passwordCodec, place);
  };
  const move = (owner: Values, field: string, label: string, masked: boolean): SecretRef => {
    const base = label.replace(/[^\w.-]/g, '_').slice(0, 200);
    let key = base;
    for (let count = 2; keys.has(key); count++) key = `${base}-${count}`;
    keys.add(key);
    const password = clearText(owner, field, masked);
    const where = `the key ${quote(key)} of the Secret ${secretNameOf(name)}`;
    // With the key missing, the broker waits for it. An empty password would let anyone in.
    if (password === undefined) notes.about(owner, field, `this password is not in the files. Add it as ${where}.`);
    else {
      data.set(key, password);
      notes.about(owner, field, `this password ${password ? '' : 'is empty, and '}moves to ${where}.`);
    }
    delete owner[field];
    return { name: secretNameOf(name), key };
  };

  if (configuration.clusterPassword !== undefined) {
    const password = clearText(configuration, 'clusterPassword', maskPassword);
    if (!password || password === optionTable.configuration.fields.clusterPassword.default) {
      notes.drop(
        configuration,
        'clusterPassword',
        "it is HornetQ's public default or unknown. The operator generates one.",
      );
    } else configuration.clusterPasswordSecretRef = move(configuration, 'clusterPassword', 'cluster', maskPassword);
  }
  for (const bridge of configuration.bridges ?? []) {
    if (bridge.password === undefined) continue;
    bridge.passwordSecretRef = move(bridge, 'password', `bridge.${bridge.name}`, maskPassword);
  }
  for (const list of ['acceptors', 'connectors', 'connectorServices'] as const) {
    for (const entry of configuration[list] ?? []) {
      const params = entry.params ?? {};
      for (const key of Object.keys(params).filter(isSecretParam)) {
        const masked = maskPassword && list !== 'connectorServices';
        (entry.paramSecretRefs ??= {})[key] = move(params, key, `${list.slice(0, -1)}.${entry.name}.${key}`, masked);
      }
      for (const key of ['hornetq.usemaskedpassword', 'hornetq.passwordcodec']) notes.drop(params, key, UNMASKED);
    }
  }
  for (const user of users) {
    if (user.password !== undefined) user.passwordSecretRef = move(user, 'password', `user.${user.name}`, false);
  }
  notes.drop(configuration, 'maskPassword', UNMASKED);
  notes.drop(configuration, 'passwordCodec', UNMASKED);
  return data;
}
