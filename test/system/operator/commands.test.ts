import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { freePort } from '../../support/ports.ts';
import { repositoryRoot } from '../../support/prerequisites.ts';

const folder = mkdtempSync(join(tmpdir(), 'commands-'));
const program = (name: string) => join(repositoryRoot, `dist/hornetq-${name}.js`);
const orders = readFileSync(join(repositoryRoot, 'examples/orders.yaml'), 'utf8');
const head = 'apiVersion: hornetq.io/v1beta1\nkind: HornetQBroker\nmetadata: {name: a}\n';
afterAll(() => rmSync(folder, { recursive: true }));

function run(name: string, args: string[], input?: string) {
  const env = { PATH: process.env.PATH, HOME: folder };
  return spawnSync(process.execPath, [program(name), ...args], { cwd: folder, encoding: 'utf8', input, env });
}

function saved(name: string, content: string | Buffer) {
  writeFileSync(join(folder, name), content);
  return name;
}

describe('render', () => {
  const rendered = () => run('operator', ['render', '-'], orders).stdout;

  test('prints the children, and no password', () => {
    const output = rendered();
    expect(parseAllDocuments(output).map((it) => `${it.toJS().kind} ${it.toJS().metadata.name}`)).toEqual([
      'Secret orders-admin',
      'Secret orders-credentials',
      'ConfigMap orders-config',
      'Service orders-pods',
      'Service orders',
      'PodDisruptionBudget orders',
      'StatefulSet orders',
    ]);
    expect(output).not.toContain('change-me');
  });

  test('reads UTF-16 with CRLF, anchors and empty fields, and a JSON list, alike', () => {
    const anchored = `${orders.replace('roles: [app]', 'roles: &app [app]').replaceAll('send: [app]', 'send: *app')}  pod:\n`;
    const utf16 = Buffer.from(`\uFEFF${anchored.replaceAll('\n', '\r\n')}`, 'utf16le');
    const list = JSON.stringify({ kind: 'List', items: parseAllDocuments(orders).map((it) => it.toJS()) }, null, '\t');
    const outputs = [utf16, list].map((content) => run('operator', ['render', saved('variant', content)]).stdout);
    expect(outputs).toEqual(Array(2).fill(rendered()));
  });

  test('writes XML that the broker takes', () => {
    const { stderr } = run('operator', ['render', '-', '--xml', 'xml'], orders);
    const flags = stderr.match(/secret\/[\w-]+/g)!.map((name) => `-D${name}=x`);
    const checked = run('broker', ['check', '--config', 'xml', ...flags]);
    expect(JSON.parse(checked.stdout).jms.topics, checked.stderr).toMatchObject([{ name: 'prices' }]);
  });

  test.for<[string, string, RegExp]>([
    ['broken YAML', `${head}spec:\n  jms: [\n`, /^error: bad.yaml:6: this is not valid YAML/],
    [
      'a misspelt field',
      `${head}spec:\n  jms:\n    queues:\n      - name: q\n        durabel: true\n`,
      /^error: bad.yaml:8: spec.jms.queues\[q].durabel: .*Did you mean "durable"/,
    ],
    [
      'a second entry of one name',
      `${head}spec:\n  jms:\n    queues:\n      - name: q\n      - name: q\n`,
      /^error: bad.yaml:8: .*used twice/,
    ],
    ['another version', head.replace('v1beta1', 'v1'), /^error: bad.yaml:1: apiVersion: expected hornetq.io\/v1beta1/],
    ['no broker', 'kind: Service\n', /^error: bad.yaml: expected a HornetQBroker, found Service/],
    ['XML', '<configuration/>', /^error: bad.yaml:1: expected an object/],
    ['an alias of itself', `${head}spec: &a\n  jms: *a\n`, /^error: bad.yaml:1: this is not valid YAML/],
  ])('answers %s with one line', ([, content, expected]) => {
    const { status, stderr } = run('operator', ['render', saved('bad.yaml', content)]);
    expect(stderr).toMatch(expected);
    expect([status, stderr.trim().split('\n').length]).toEqual([1, 1]);
  });
});

describe('diff', () => {
  const diff = (next: string, ...flags: string[]) =>
    run('operator', ['diff', '-', saved('next.yaml', next), ...flags], orders);

  test('says what reloads, what restarts and what is updated', () => {
    const next = orders
      .replace('10Mi', '20Mi')
      .replace('change-me', 'changed')
      .replace('name: DLQ', 'name: dead')
      .replace('size: 2Gi', 'size: 4Gi');
    expect(diff(next)).toMatchObject({
      status: 0,
      stdout: `default/orders
  restart  spec.configuration.journalFileSize
  reload   spec.jms.queues[dead]: added
  reload   spec.jms.queues[DLQ]: removed once it is empty
  reload   spec.users[shop].password: changed
  update   spec.storage.journal.size: grows from 2Gi to 4Gi
`,
    });
    expect(diff(next, '--fail-on=restart').status).toBe(2);
  });

  test('shows an empty value that replaces a default, and no other', () => {
    const empty = `${head}spec: {resources: {}, pod: {affinity: {}, tolerations: [], securityContext: {}}}`;
    const between = (from: string, to: string) => run('operator', ['diff', '-', saved('to.yaml', to)], from).stdout;
    expect(between(`${head}spec: {}`, empty)).toMatch(
      /^default\/a\n {2}update {3}spec.resources: drops the default.*\n {2}update {3}spec.pod.affinity: drops .*\n$/,
    );
    expect(between(empty, `${head}spec: {resources: {limits: {memory: 1Gi}}}`)).toMatch(
      /^default\/a\n {2}restart {2}spec.resources\n {2}update {3}spec.pod.affinity: restores the default.*\n$/,
    );
  });

  test('says what is refused', () => {
    const { status, stdout } = diff(orders.replace('size: 2Gi', 'size: 1Gi'), '--json');
    expect([status, JSON.parse(stdout)]).toMatchObject([2, [{ effect: 'refuse', path: 'spec.storage.journal.size' }]]);
  });

  test('refuses to take the cluster away from the brokers that leave', () => {
    const head = 'apiVersion: hornetq.io/v1beta1\nkind: HornetQBroker\nmetadata: {name: orders}\n';
    const alone = saved('alone.yaml', `${head}spec: {configuration: {clustered: false}}`);
    const from = (replicas: number) => run('operator', ['diff', '-', alone], `${head}spec: {replicas: ${replicas}}`);
    expect(from(2)).toMatchObject({ status: 2, stdout: expect.stringContaining('Scale down first') });
    expect(from(1).status).toBe(0);
  });

  test('takes the last of the objects that have one name', () => {
    const twice = (first: string, last: string) => diff(`${first}\n---\n${last}`);
    const changed = orders.replace('10Mi', '20Mi').replace('change-me', 'changed');
    const repeat = '  update   spec: appears more than once, with differences; the last counts\n';
    expect(twice(orders, orders).stdout).toBe('No change.\n');
    expect(twice(changed, orders).stdout).toBe(`default/orders\n${repeat}`);
    expect(twice(orders, changed).stdout).toBe(diff(changed).stdout + repeat);
    expect(twice(orders.replace('10Mi', 'big'), orders).status).toBe(2);
  });

  test('sees through another spelling, and names a rename for what it is', () => {
    expect(diff(orders.replace('5s', '5000')).stdout).toBe('No change.\n');
    expect(diff(orders.replace('  name: orders\n', '  name: sales\n')).stdout).toMatch(
      /create[^]*delete.*volumes are kept/,
    );
  });
});

test('run says that it has no cluster', () => {
  expect(run('operator', ['run'])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^error: No cluster.*\n$/),
  });
});

describe('local', () => {
  test('names a Secret that the manifest lacks', () => {
    const { stderr } = run('operator', ['local', saved('lone.yaml', orders.split('---\n')[1]!)]);
    expect(stderr).toMatch(
      /^error: lone.yaml: spec.users\[shop].passwordSecretRef: Secret shop-login is not in this file/,
    );
  });

  test('runs the example, follows edits, and keeps messages over a restart', async () => {
    const [core, http, jndi] = [await freePort(), await freePort(), await freePort()];
    const manifest = orders.replace(
      '  configuration:\n',
      `$&    acceptors: [{ name: core, params: { port: ${core} } }]\n`,
    );
    const args = ['local', saved('local.yaml', manifest), `--http=127.0.0.1:${http}`, `--jndi=127.0.0.1:${jndi}`];
    const local = spawn(process.execPath, [program('operator'), ...args], { cwd: folder });
    onTestFinished(() => void local.kill());
    let output = '';
    for (const stream of [local.stdout, local.stderr]) stream.on('data', (chunk) => (output += chunk));
    const client = (...words: string[]) =>
      run('broker', [...words, `--port=${core}`, '--user=shop', '--password=change-me']);

    await expect.poll(() => output).toContain(`127.0.0.1:${core}\n`);
    const withQueue = manifest.replace('name: DLQ', 'name: returns');
    saved('local.yaml', withQueue);
    await expect.poll(() => output).toContain('jms.queues[returns]');
    expect(client('send', 'returns', 'kept').status).toBe(0);

    saved('local.yaml', withQueue.replace('10Mi', '2Mi'));
    await expect
      .poll(() => output)
      .toMatch(/Restarting for a change to spec.configuration.journalFileSize[^]*is ready/);
    expect(client('receive', 'returns').stdout.trim()).toBe('kept');
    local.kill('SIGINT');
    expect(await once(local, 'exit')).toEqual([0, null]);
  });
});
