import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { changedOptions } from '../../../broker/config/changes.ts';
import { loadConfiguration } from '../../../broker/config/load.ts';
import type { BrokerConfiguration } from '../../../broker/config/types.ts';
import { readAcceptor } from '../../../broker/transport/settings.ts';
import { writeXml } from '../../../operator/manifest/print.ts';
import { readManifest, validBrokers } from '../../../operator/manifest/read.ts';
import { defaultPlatform } from '../../../operator/render/platform.ts';
import { lacksShared } from '../../support/prerequisites.ts';
import { folderOf } from '../config/folder.ts';
import { corpus, importCorpus, type Outcome } from './corpus.ts';

/** What the broker would run on: the manifest validated and rendered by the operator, then loaded with its Secret. */
function rendered({ imported }: Outcome, folder: string) {
  const file = join(folder, 'manifest.yaml');
  writeFileSync(file, imported!.manifest);
  rmSync(join(folder, 'xml'), { recursive: true, force: true });
  const brokers = validBrokers(readManifest(file, { platform: defaultPlatform, namespace: 'default' }));
  const names =
    writeXml(brokers, join(folder, 'xml'))
      .join()
      .match(/secret\/[\w.-]+/g) ?? [];
  const data = parse(imported!.secret ?? 'data: {}').data;
  const value = (name: string) => Buffer.from(data[name.replace('secret/imported-passwords_', '')] ?? '', 'base64');
  return loadConfiguration(join(folder, 'xml'), Object.fromEntries(names.map((name) => [name, String(value(name))])));
}

/** What the operator adds to every broker. */
const added = [
  /^configuration\.(clusterPassword|\w+Directory)$/,
  /^users\[hornetq-admin\]$/,
  /^configuration\.connectors\[hornetq-[\w-]+\]$/,
  /^configuration\.securitySettings\[#\]$/,
];

/** Changes that a note names in other words than the option's own. */
const notedAs: [RegExp, RegExp][] = [
  [/\.(acceptors|connectors)\[.*\]\.params$/, /host is left out|from a Secret|moves to|follows its|takes port/],
  [/\.acceptors\[(core|stomp)\]$/, /with no acceptor/],
  [/\.connectionFactories\[ConnectionFactory\]$/, /with no connection factory/],
  [/\.connectionFactories\[.*\]\.connectors$/, /loses the connector|connect to the broker's Service/],
  [/\.(allowFailback|sharedStore|backup)$/, /clustered is left out|highAvailability/],
  [/\.(clustered|clusterConnections\[.*)$/, /spec\.replicas/],
  [/\.groupingHandler\.type$/, /REMOTE becomes LOCAL/],
];

function unexplainedChanges(before: BrokerConfiguration, after: BrokerConfiguration, notes: string) {
  for (const { permissions } of after.configuration.securitySettings) {
    for (const roles of Object.values(permissions)) roles.splice(roles.indexOf('hornetq-admin'), 1);
  }
  // An acceptor that named no host listens on all of the pod's addresses like the others.
  for (const { params } of [...before.configuration.acceptors, ...after.configuration.acceptors]) delete params.host;
  return changedOptions(before, after).filter(({ path, change }) => {
    if (added.some((pattern) => pattern.test(path)) && change !== 'removed') return false;
    if (notedAs.some(([pattern, note]) => pattern.test(path) && note.test(notes))) return false;
    const [, key, field = ''] = /(?:\[([^\]]*)\]|\.(\w+))$/.exec(path) ?? [];
    return !notes.includes(key ? `"${key}"` : `${field.replace(/[A-Z]/g, (it) => `-${it.toLowerCase()}`)} is left out`);
  });
}

describe.skipIf(lacksShared())('the corpus', () => {
  let outcomes: Outcome[];
  beforeAll(() => {
    outcomes = importCorpus();
  });

  test('imports, but for the files that are not HornetQ configuration', () => {
    expect(outcomes.length).toBeGreaterThan(480);
    const refused = outcomes.filter(({ error }) => error).map(({ path, error }) => [path, error]);
    expect(refused).toEqual([
      ['wild/herowach--SpringDemo/spring-jms-hornetq.xml', expect.stringContaining('Spring bean file')],
      ['wild/jbosstm--quickstart', expect.stringContaining('Artemis')],
      ['wild/jbosstm--quickstart/hornetq-jms.xml', expect.stringContaining('Artemis')],
      ['wild/lukas-vlcek--HornetQ_Spring/embedded-jms-beans.xml', expect.stringContaining('Spring bean file')],
    ]);
  });

  test('has a file and a line on every note', () => {
    const notes = outcomes.flatMap(({ imported }) => imported?.notes ?? []);
    expect(notes.filter((note) => !/^\/[^:]+(:\d+: |: skipped: )/.test(note))).toEqual([]);
  });

  test('renders to the configuration that it had, but for the noted changes', () => {
    const folder = folderOf({});
    const failures: string[] = [];
    const seen = new Set<string>();
    let compared = 0;
    for (const outcome of outcomes) {
      const { path, server, imported } = outcome;
      const original = originalOf(join(corpus, path), server);
      if (!imported || (!original && seen.has(imported.manifest))) continue;
      seen.add(imported.manifest);
      try {
        const effective = rendered(outcome, folder);
        for (const acceptor of effective.configuration.acceptors) readAcceptor(acceptor);
        if (!original) continue;
        compared++;
        const changes = unexplainedChanges(original, effective, imported.notes.join('\n'));
        failures.push(...changes.map((change) => `${path}: ${change.path} ${change.change}`));
      } catch (error) {
        failures.push(`${path} ${server ?? ''}: ${String(error)}`);
      }
    }
    expect(failures).toEqual([]);
    expect(compared).toBeGreaterThan(175);
  });
});

/** Absent where the broker itself would not start from the folder as it is. */
function originalOf(folder: string, server?: string) {
  if (server || !existsSync(join(folder, 'hornetq-configuration.xml'))) return undefined;
  try {
    return loadConfiguration(folder);
  } catch {
    return undefined;
  }
}
