import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { describe, expect, onTestFinished, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import packageJson from '../../../package.json' with { type: 'json' };
import { lacks, repositoryRoot } from '../../support/prerequisites.ts';

const chart = 'charts/hornetq-operator';
const run = (program: string, ...args: string[]) => spawnSync(program, args, { cwd: repositoryRoot, encoding: 'utf8' });
const objectsIn = (yaml: string): any[] => parseAllDocuments(yaml).flatMap((document) => document.toJS() ?? []);

function template(...flags: string[]) {
  const { status, stdout, stderr } = run(
    'helm',
    'template',
    'hornetq-operator',
    chart,
    '-n',
    'hornetq-system',
    ...flags,
  );
  expect(status, stderr).toBe(0);
  return stdout;
}

describe.skipIf(lacks('Helm', run('helm', 'version').status === 0))('the chart', () => {
  test('passes helm lint', () => {
    const { status, stdout } = run('helm', 'lint', '--strict', chart);
    expect(status, stdout).toBe(0);
  });

  test("installs the package's version of the image", () => {
    expect(template()).toContain(`image: "hornetq-operator:${packageJson.version}"`);
  });

  test('refuses a misspelt value', () => {
    const { status, stderr } = run('helm', 'template', chart, '--set=watchNamespace=shop');
    expect(status).not.toBe(0);
    expect(stderr).toContain('watchNamespace');
  });

  // The flag puts the earlier release's defaults in place of the chart's own, so a value added since is absent.
  test('upgrades with --reuse-values from the first release', () => {
    const copy = mkdtempSync(join(tmpdir(), 'chart-'));
    onTestFinished(() => rmSync(copy, { recursive: true }));
    cpSync(join(repositoryRoot, chart), copy, { recursive: true });
    cpSync(join(repositoryRoot, 'test/fixtures/operator/released-values.yaml'), join(copy, 'values.yaml'));
    const monitoring = ['podMonitor', 'alerts', 'dashboard'].map((name) => `--set=monitoring.${name}.enabled=true`);
    const { status, stderr } = run('helm', 'template', copy, ...monitoring);
    expect(status, stderr).toBe(0);
  });

  test('has the CRD among its templates, marked to be kept', () => {
    const crd = objectsIn(template()).find(({ kind }) => kind === 'CustomResourceDefinition');
    expect(crd.metadata.annotations['helm.sh/resource-policy']).toBe('keep');
  });

  test('needs nothing cluster-wide to watch a few namespaces', () => {
    const objects = objectsIn(template('--set=crds.install=false', '--set-string=watchNamespaces={a,123}'));
    expect(objects.filter(({ metadata }) => metadata.namespace === undefined)).toEqual([]);
    const roles = objects.filter(({ kind }) => kind === 'Role').map(({ metadata }) => metadata.namespace);
    expect(roles.toSorted((a, b) => a.localeCompare(b))).toEqual(['123', 'a', 'hornetq-system']);
  });

  test('is what the kustomization installs', async () => {
    const file = join(repositoryRoot, 'deploy/operator.yaml');
    const body = template()
      .split(/^---\n/m)
      .filter((part) => /^kind: (?!CustomResourceDefinition)/m.test(part));
    const head = '# Generated from the chart by: npx vitest run chart --update\n';
    const text = head + body.map((part) => part.replace(/^# Source.*\n/m, '')).join('---\n');
    await expect(await format(text, { ...(await resolveConfig(file)), parser: 'yaml' })).toMatchFileSnapshot(file);
    const { stdout, stderr } = run('kubectl', 'kustomize', '.');
    const names = (yaml: string) => objectsIn(yaml).map(({ kind, metadata }) => `${kind}/${metadata.name}`);
    expect(names(stdout).sort(), stderr).toEqual([...names(template()), 'Namespace/hornetq-system'].sort());
  });
});
