import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadConfiguration } from '../../../broker/config/load.ts';
import { type Fields, xmlPathOf } from '../../../broker/config/option.ts';
import { optionTable } from '../../../broker/config/table.ts';
import { walkTable } from '../../../broker/config/walk.ts';
import { parseXml, type XmlElement } from '../../../broker/config/xml/document.ts';
import { schemaVersionOf, writeXmlFiles } from '../../../broker/config/xml/write.ts';
import { lacks, lacksShared, sharedDirectory } from '../../support/prerequisites.ts';
import { folderOf } from './folder.ts';
import { completeSpec } from './specs.ts';

const reference = (path: string) => join(sharedDirectory, 'reference', path);

/** Every element and attribute that a schema allows, as paths such as `bridges/bridge/@name`. */
function schemaPaths(file: string) {
  const schema = parseXml(readFileSync(file, 'utf8'), file);
  const global = (kind: string, name?: string) =>
    schema.children.find((it) => it.name === kind && it.attributes.get('name') === name);
  const paths: string[] = [];
  const visit = (node: XmlElement, path: string) => {
    for (const child of node.children) {
      const name = child.attributes.get('name') ?? child.attributes.get('ref');
      if (child.name === 'attribute') paths.push(`${path}@${name}`);
      else if (child.name !== 'element') visit(child, path);
      // A backup server nests a whole configuration, and is refused with all that it holds.
      else if (name !== 'configuration') {
        paths.push(path + name);
        // 2.2 declares some elements with no type where it means the global one.
        const isBare = !child.attributes.has('type') && !child.children.some((it) => it.name.endsWith('Type'));
        visitElement((isBare && global('element', name)) || child, `${path}${name}/`);
      }
    }
  };
  const visitElement = (element: XmlElement, path: string) =>
    visit(global('complexType', element.attributes.get('type')) ?? element, path);
  visitElement(global('element', 'configuration')!, '');
  return paths;
}

function tablePaths(fields: Fields, parent = ''): string[] {
  return Object.entries(fields).flatMap(([field, option]) => {
    const path = parent + xmlPathOf(field, option).replaceAll('*', '');
    const above = path.split('/').map((_, index, steps) => steps.slice(0, index + 1).join('/'));
    if (option.kind === 'params') return [path, `${path}/@key`, `${path}/@value`];
    if (field === 'permissions') return [path, `${path}/@type`, `${path}/@roles`];
    return 'fields' in option ? [...above, ...tablePaths(option.fields, `${path}/`)] : above;
  });
}

describe.skipIf(lacksShared())("HornetQ's schemas and reference", () => {
  const { maskPassword, passwordCodec } = optionTable.configuration.fields;
  const users = optionTable.users;
  const tables = {
    configuration: optionTable.configuration.fields,
    jms: optionTable.jms.fields,
    users: { maskPassword, passwordCodec, users, defaultUser: { ...users, xml: 'defaultuser' } },
  };

  test.each([
    ['seed', 'configuration', 170],
    ['2.2', 'configuration', 180],
    ['2.4', 'configuration', 210],
    ['2.2', 'jms', 50],
    ['2.4', 'jms', 50],
    ['2.4', 'users', 10],
  ] as const)('each element and attribute of the %s %s schema has a field', (version, file, atLeast) => {
    const paths = schemaPaths(reference(`xsd-${version}/hornetq-${file}.xsd`));
    const known = new Set(tablePaths(tables[file]));
    expect(paths.length).toBeGreaterThan(atLeast);
    expect(paths.filter((path) => !known.has(path))).toEqual([]);
  });

  test("each row of the reference's two tables has a field or an accepted spelling", () => {
    const spellings = [...walkTable()].flatMap(({ field, option }) => [
      xmlPathOf(field, option),
      ...(option.xmlAliases ?? []),
    ]);
    const known = new Set([...spellings.flatMap((path) => path.split(/[/@*.]+/)), 'key', 'value', 'roles']);
    const rows = readFileSync(reference('configuration-reference.txt'), 'utf8').match(/^[a-z][^|\n]*(?= \|)/gm) ?? [];
    const words = rows.flatMap((row) => row.replace('(attribute)', '').trim().split(/\. ?/));
    expect(rows.length).toBeGreaterThan(170);
    expect(words.filter((word) => !known.has(word))).toEqual([]);
  });

  test("the reference's example loads", () => {
    const [example] = /^<configuration .*$/m.exec(readFileSync(reference('configuration-reference.txt'), 'utf8'))!;
    const { configuration } = loadConfiguration(folderOf({ 'hornetq-configuration.xml': example }));
    expect(configuration.securitySettings[0]?.permissions.consume).toEqual(['guest', 'publisher']);
    expect(configuration.addressSettings[0]).toMatchObject({ match: '#', pageSizeBytes: 10_485_760 });
  });

  test("defaults are those of 2.4's schema, but for the known exceptions", () => {
    const schema = parseXml(readFileSync(reference('xsd-2.4/hornetq-configuration.xsd'), 'utf8'), '');
    const all = schema.children.find((it) => it.attributes.get('name') === 'configurationType')!.children[0]!;
    const differing = Object.entries(tables.configuration as Fields).filter(([field, option]) => {
      const written = all.children.find((it) => it.attributes.get('name') === xmlPathOf(field, option));
      return 'default' in option && written?.attributes.get('default') !== String(option.default);
    });
    expect(differing.map(([field]) => field)).toEqual(['fileDeploymentEnabled']);
  });

  describe.skipIf(lacks('xmllint', !spawnSync('xmllint', ['--version']).error))('rendered XML', () => {
    test.each(['2.2', '2.4'] as const)('with every option of %s is valid under its schemas', (version) => {
      const spec = completeSpec(version);
      expect(schemaVersionOf(spec)).toBe(version);
      for (const [name, input] of Object.entries(writeXmlFiles(spec))) {
        const schema = reference(`xsd-${version}/${name.replace('.xml', '.xsd')}`);
        const { stderr } = spawnSync('xmllint', ['--noout', '--nonet', '--schema', schema, '-'], { input });
        expect(String(stderr).trim()).toBe('- validates');
      }
    });
  });
});
