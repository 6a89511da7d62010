// The two folders that a broker reads: its configuration, and the passwords that the placeholders in it stand for.
import { effectiveConfiguration } from '../../broker/config/effective.ts';
import { maskPassword } from '../../broker/config/masking.ts';
import type { BrokerConfiguration, SecretRef } from '../../broker/config/types.ts';
import { writeXmlFiles } from '../../broker/config/xml/write.ts';
import { childNames } from '../api/names.ts';
import { referencesOf, type Reference } from '../api/references.ts';
import type { HornetQBroker } from '../api/resource.ts';
import { adminKeys, completeConfiguration } from './complete.ts';
import { digestOf } from './digest.ts';
import type { Site } from './site.ts';

/** The values that are generated once and kept in the admin Secret. */
export type Generated = Record<keyof typeof adminKeys, string>;

/** Everything outside the spec that a broker's files depend on. */
export interface Sources {
  generated: Generated;
  /** Password files that the spec has dropped, but that the configuration in force still needs. */
  retiredSecrets?: Record<string, string>;
  /** The content of a Secret or ConfigMap, each value in base64. */
  contentOf(reference: Pick<Reference, 'kind' | 'name'>): Record<string, string>;
}

export interface BrokerFiles {
  config: Record<string, string>;
  /** In base64. */
  secrets: Record<string, string>;
  /** What the broker reports once it has loaded both folders. */
  revision: string;
  /** With a digest in place of each password. */
  effective: BrokerConfiguration;
}

/** No Secret has an underscore in its name, so two references never share a file. */
export function secretFileName({ name, key }: SecretRef): string {
  return `${name}_${key}`;
}

export function brokerFiles(broker: HornetQBroker, site: Site, sources: Sources): BrokerFiles {
  const complete = completeConfiguration(broker, site);
  const config: Record<string, string> = {
    ...writeXmlFiles(complete, { secretProperty: (reference) => `secret/${secretFileName(reference)}` }),
    'remove-queues': broker.spec.queueRemoval === 'Always' ? 'always' : 'empty',
  };
  const secrets = passwordFiles(broker, sources);
  // Certificates count too: a new revision makes the kubelet refresh every mount at once.
  const certificates = referencesOf(broker.spec).filter(({ use }) => use === 'tls');
  const key = sources.generated.clusterPassword;
  const secretsRevision = digestOf([secrets, certificates.map((reference) => sources.contentOf(reference))], key);
  const configRevision = digestOf(config);
  return {
    config: { ...config, revision: configRevision },
    secrets: { ...sources.retiredSecrets, ...secrets, revision: toBase64(secretsRevision) },
    revision: `${configRevision}+${secretsRevision}`,
    // The pod's own host is a placeholder, whose text differs from one process to the next.
    effective: effectiveConfiguration(completeConfiguration(broker, { ...site, ownHost: 'pod' }), (reference) =>
      digestOf(secrets[secretFileName(reference)], key),
    ),
  };
}

function passwordFiles({ metadata, spec }: HornetQBroker, sources: Sources): Record<string, string> {
  const files: Record<string, string> = {};
  for (const reference of referencesOf(spec).filter(({ use }) => use === 'password')) {
    for (const key of reference.keys) {
      files[secretFileName({ name: reference.name, key })] = sources.contentOf(reference)[key] ?? '';
    }
  }
  const name = childNames(metadata.name).admin;
  const { password, clusterPassword } = sources.generated;
  const { configuration = {} } = spec;
  files[secretFileName({ name, key: adminKeys.password })] = toBase64(password);
  files[secretFileName({ name, key: adminKeys.clusterPassword })] = toBase64(
    configuration.maskPassword ? maskPassword(clusterPassword, configuration.passwordCodec) : clusterPassword,
  );
  return files;
}

export function toBase64(text: string): string {
  return Buffer.from(text).toString('base64');
}

export function fromBase64(encoded: string): string {
  return Buffer.from(encoded, 'base64').toString();
}
