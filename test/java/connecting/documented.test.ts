import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { configFiles, startBroker, type ServerProcess } from '../../support/broker.ts';
import { codeBlocks } from '../../support/documented.ts';
import { folderOf } from '../../unit/config/folder.ts';
import { javaArguments, jnpClient, lacksJava } from '../rig/index.ts';
import { runTool } from '../rig/tool.ts';
import { lacksStompPy, python } from './python.ts';

const springParts = ['jms', 'core', 'beans', 'context', 'tx', 'aop', 'expression'];
const spring = [
  ...springParts.map((part) => `org.springframework:spring-${part}:4.3.30.RELEASE`),
  'commons-logging:commons-logging:1.2',
];

describe.skipIf(lacksJava())('docs/connecting.md', () => {
  let broker: ServerProcess;
  afterAll(() => broker?.dispose());
  beforeAll(async () => {
    const users = '<user name="shop" password="change-me"><role name="guest"/></user>';
    const jms = `<connection-factory name="f"><entries><entry name="/ConnectionFactory"/></entries></connection-factory>
      <queue name="orders"><entry name="/queue/orders"/></queue>`;
    broker = await startBroker({ config: configFiles({ users, jms }), jndi: true });
  });

  /** As it is printed, but for the ports. */
  const snippet = (heading: string, language: string) =>
    codeBlocks('connecting.md', heading, language)[0]!.replace(/\b(5445|61613|1099)\b/g, (port) =>
      String(port === '1099' ? broker.ports.jndi : broker.port),
    );

  test.each<[string, string[], [string, string]?]>([
    ['Java', []],
    ['JNDI', jnpClient, ['jndi.properties', 'properties']],
    ['Spring', spring, ['beans.xml', 'xml']],
  ])('%s', async (heading, artifacts, resource) => {
    const folder = folderOf({ 'Hello.java': snippet(heading, 'java') });
    if (resource) writeFileSync(join(folder, resource[0]), snippet(heading, resource[1]));
    const args = await javaArguments({ sources: [folder], main: 'Hello', artifacts });
    args[args.indexOf('-cp') + 1] += delimiter + folder;
    expect(await runTool('java', args)).toBe(`Hello from ${heading}\n`);
  });

  test.skipIf(lacksStompPy())('Python', async () => {
    expect(await runTool(python!, ['-c', snippet('Python', 'python')])).toBe('Hello from Python\n');
  });

  test('Node', async () => {
    const args = ['--input-type=module', '--eval', snippet('Node and browsers', 'js')];
    expect(await runTool(process.execPath, args)).toBe('Hello from Node\n');
  });
});
