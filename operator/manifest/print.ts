import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import type { HornetQBroker } from '../api/resource.ts';
import { describeError, UsageError } from '../errors.ts';
import type { KubeObject, Secret } from '../kube/objects.ts';
import { brokerFiles } from '../render/broker-files.ts';
import type { Platform } from '../render/platform.ts';
import { absentSources, childList, render } from '../render/render.ts';
import { podSite } from '../render/site.ts';
import type { Manifest } from './read.ts';
import { contentIn } from './sources.ts';

/** The children as YAML documents. A Secret shows its keys and no values. */
export function printObjects(manifest: Manifest, brokers: HornetQBroker[], platform: Platform): string {
  const objects = brokers.flatMap((broker) => {
    // Passwords stay out, so that the digests in the output say nothing of them.
    const contentOf: typeof absentSources.contentOf = (reference) =>
      (reference.kind === 'ConfigMap' && contentIn(manifest, broker.metadata.namespace, reference)) || {};
    return childList(render(broker, platform, { ...absentSources, contentOf }).children);
  });
  return objects.map((object) => `---\n${printObject(object)}`).join('');
}

function printObject(object: KubeObject): string {
  const options = { aliasDuplicateObjects: false, lineWidth: 0, version: '1.1' } as const;
  if (object.kind !== 'Secret') return stringify(object, options);
  const { data = {}, ...secret } = object as Secret;
  return `${stringify(secret, options)}# The controller fills in: ${Object.keys(data).join(', ')}\n`;
}

/** Several brokers get a folder each. Returns what to tell the user. */
export function writeXml(brokers: HornetQBroker[], directory: string): string[] {
  return brokers.flatMap((broker) => {
    const { name, namespace } = broker.metadata;
    const isAmbiguous = brokers.some((other) => other !== broker && other.metadata.name === name);
    const folder = brokers.length === 1 ? directory : join(directory, isAmbiguous ? `${namespace}.${name}` : name);
    // The files are for a server outside Kubernetes, and HornetQ refuses the cluster connection that joins the pods.
    const { peersHost: _, ...site } = podSite(broker.metadata);
    const { config } = brokerFiles(broker, site, absentSources);
    const files = Object.entries(config).filter(([file]) => file.endsWith('.xml'));
    try {
      mkdirSync(folder, { recursive: true });
      for (const [file, text] of files) writeFileSync(join(folder, file), text);
    } catch (error) {
      throw new UsageError(`Cannot write to ${folder}: ${describeError(error)}`);
    }
    const placeholders = new Set(files.flatMap(([, text]) => text.match(/(?<=\$\{)[^}]+/g) ?? []));
    return [
      `Wrote ${files.map(([file]) => join(folder, file)).join(', ')}`,
      `Give each placeholder a value with -Dname=value: ${[...placeholders].join(', ')}`,
    ];
  });
}
