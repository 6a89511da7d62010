import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { crdFiles, customResourceDefinition, resourceSchema } from '../../../operator/api/crd.ts';
import type { Schema } from '../../../operator/api/crd/schema.ts';
import { repositoryRoot } from '../../support/prerequisites.ts';

function* fieldsOf(schema: Schema, path: string): Generator<[string, Schema]> {
  for (const [name, field] of Object.entries((schema.items ?? schema).properties ?? {})) {
    yield [`${path}.${name}`, field];
    yield* fieldsOf(field, `${path}.${name}`);
  }
}

const { spec, status } = resourceSchema().properties!;

test.for(Object.entries(crdFiles()))('%s is fresh; if not, run npm run generate', ([path, text]) => {
  expect(readFileSync(join(repositoryRoot, path), 'utf8') === text).toBe(true);
});

test("fits in kubectl's annotation with room to grow", () => {
  expect(JSON.stringify(customResourceDefinition()).length).toBeLessThan(262_144 * 0.6);
});

test('has every field that was released', () => {
  const present = new Set([...fieldsOf(spec!, 'spec'), ...fieldsOf(status!, 'status')].map(([path]) => path));
  const released = readFileSync(join(repositoryRoot, 'test/fixtures/operator/released-fields.txt'), 'utf8');
  expect(released.match(/\S+/g)!.filter((path) => !present.has(path))).toEqual([]);
});

test('describes every field', () => {
  const fields = [...fieldsOf(spec!, 'spec'), ...fieldsOf(status!, 'status')];
  expect(fields.filter(([, { description }]) => !description).map(([path]) => path)).toEqual([]);
});

test('keys every list of named entries', () => {
  const named = [...fieldsOf(spec!, 'spec')].filter(([, { items }]) => items?.properties);
  expect(named.filter(([, list]) => list['x-kubernetes-list-type'] !== 'map').map(([path]) => path)).toEqual([]);
});
