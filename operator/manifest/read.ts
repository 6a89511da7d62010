// Reads manifests for the offline commands, and points at the line of whatever is wrong.
import { readFileSync } from 'node:fs';
import { isMap, isNode, isScalar, isSeq, LineCounter, parseAllDocuments, type Document } from 'yaml';
import { didYouMean } from '../../broker/config/suggest.ts';
import { decodeText, readTextFile } from '../../broker/config/text.ts';
import { describeProblem, type HornetQBroker, type Problem } from '../api/resource.ts';
import { describeError, UsageError } from '../errors.ts';
import { typeOf } from '../kube/kinds.ts';
import type { KubeObject } from '../kube/objects.ts';
import { isRecord } from '../render/digest.ts';
import type { Platform } from '../render/platform.ts';
import { entryKey } from '../validate/shape.ts';
import { validate, type Validation } from '../validate/validate.ts';

const { apiVersion, kind } = typeOf('HornetQBroker');
const resourceFields = ['apiVersion', 'kind', 'metadata', 'spec', 'status'];

export interface Manifest {
  file: string;
  /** Each problem's path begins with its file and line. */
  resources: (Validation & { object: KubeObject })[];
  /** Objects of other kinds, such as the Secrets that a broker refers to. */
  others: KubeObject[];
}

export interface ReadOptions {
  platform: Platform;
  /** For objects that name none. */
  namespace: string;
}

/** `-` reads standard input. */
export function readManifest(file: string, { platform, namespace }: ReadOptions): Manifest {
  const lines = new LineCounter();
  const text = file === '-' ? decodeText(readFileSync(0), file) : readTextFile(file);
  const manifest: Manifest = { file, resources: [], others: [] };
  const at = (offset: number): string => `${file}:${lines.linePos(offset).line}`;
  // Kubernetes reads YAML 1.1, in which `yes` is true, but has no dates or numbers to the base 60.
  const customTags = <T>(tags: T[]): T[] => tags.filter((tag) => !/timestamp|"TIME"/.test(JSON.stringify(tag)));
  for (const document of parseAllDocuments(text, {
    lineCounter: lines,
    prettyErrors: false,
    version: '1.1',
    customTags,
  })) {
    for (const [value, root] of objectsIn(document, at)) {
      const locate = ({ path, message }: Problem): Problem => ({
        path: `${at(offsetOf(root, path))}: ${path}`,
        message,
      });
      const [problem] = envelopeProblems(value);
      if (problem) throw new UsageError(describeProblem(locate(problem)));
      const object = { ...value, metadata: { namespace, ...(value.metadata as object) } } as KubeObject;
      if (object.kind !== kind) {
        manifest.others.push(object);
        continue;
      }
      const { broker, problems } = validate(object, platform);
      manifest.resources.push(broker ? { object, broker } : { object, problems: problems.map(locate) });
    }
  }
  return manifest;
}

/** The brokers of a manifest that must hold at least one, and no fault. */
export function validBrokers({ file, resources, others }: Manifest): HornetQBroker[] {
  const problems = resources.flatMap((resource) => resource.problems ?? []);
  if (problems.length > 0) throw new UsageError(problems.map(describeProblem).join('\n'));
  if (resources.length > 0) return resources.flatMap(({ broker }) => broker ?? []);
  const found = [...new Set(others.map((other) => other.kind))].join(', ') || 'nothing';
  throw new UsageError(`${file}: expected a ${kind}, found ${found}.`);
}

/** Each object of a document, with its node. A List, as kubectl prints it, holds several. */
function objectsIn(document: Document, at: (offset: number) => string): [Record<string, unknown>, unknown][] {
  const [error] = document.errors;
  if (error) throw new UsageError(`${at(error.pos[0])}: this is not valid YAML. ${error.message}`);
  const place = at(offsetOf(document.contents, ''));
  let value: unknown;
  try {
    value = withoutNulls(JSON.parse(JSON.stringify(document.toJS({ maxAliasCount: 10_000 }))));
  } catch (cause) {
    throw new UsageError(`${place}: this is not valid YAML. ${describeError(cause).split('\n')[0]}`);
  }
  if (value === null) return [];
  if (!isRecord(value)) throw new UsageError(`${place}: expected an object with apiVersion, kind and metadata.`);
  if (value.kind !== 'List' || !Array.isArray(value.items)) return [[value, document.contents]];
  return value.items.map((item, index) => [isRecord(item) ? item : {}, document.getIn(['items', index], true)]);
}

/** To the API server a field without a value is absent. In a pod's patch, null has a meaning. */
function withoutNulls(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutNulls);
  if (!isRecord(value)) return value;
  const entries = Object.entries(value).filter(([, field]) => field !== null);
  return Object.fromEntries(entries.map(([name, field]) => [name, name === 'patch' ? field : withoutNulls(field)]));
}

function* envelopeProblems(value: Record<string, unknown>): Generator<Problem> {
  if (typeof value.kind !== 'string') return yield { path: 'kind', message: `expected a kind, such as ${kind}.` };
  const isOurs = value.kind === kind || String(value.apiVersion).startsWith('hornetq.io');
  if (!isOurs) return;
  if (value.kind !== kind) yield { path: 'kind', message: `expected ${kind}.` };
  if (value.apiVersion !== apiVersion) yield { path: 'apiVersion', message: `expected ${apiVersion}.` };
  for (const field of Object.keys(value).filter((it) => !resourceFields.includes(it))) {
    yield { path: field, message: `there is no such field.${didYouMean(field, resourceFields)}` };
  }
  if (!isRecord(value.metadata) || typeof value.metadata.name !== 'string') {
    yield { path: 'metadata.name', message: 'expected a name.' };
  }
}

/** Where the field at `path` is written, or else the nearest one above it. */
function offsetOf(node: unknown, path: string, start = node): number {
  const children: [string, unknown, unknown][] = [];
  if (isMap(node)) {
    for (const { key, value } of node.items) if (isScalar(key)) children.push([String(key.value), value, key]);
  } else if (isSeq(node)) {
    for (const [index, item] of node.items.entries()) {
      children.push([`[${entryKey(isMap(item) ? item.toJSON() : undefined, index)}]`, item, item]);
    }
  }
  // The last match, since of two entries with one name the second is at fault.
  const [step, child, head] =
    children.findLast(([name]) => path.startsWith(name) && /^$|^[.[]/.test(path.slice(name.length))) ?? [];
  if (step !== undefined) return offsetOf(child, path.slice(step.length).replace(/^\./, ''), head);
  return (isNode(start) && start.range?.[0]) || 0;
}
