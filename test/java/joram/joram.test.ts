import { join } from 'node:path';
import { clientVersions, configFiles, joram } from '../rig/index.ts';
import { javaSuite } from '../rig/suite.ts';

const classes = [
  'connection.ConnectionTest',
  'connection.TopicConnectionTest',
  'message.MessageBodyTest',
  'message.MessageDefaultTest',
  'message.MessageTypeTest',
  'message.headers.MessageHeaderTest',
  'message.properties.JMSXPropertyTest',
  'message.properties.MessagePropertyConversionTest',
  'message.properties.MessagePropertyTest',
  'queue.QueueBrowserTest',
  'queue.TemporaryQueueTest',
  'selector.SelectorSyntaxTest',
  'selector.SelectorTest',
  'session.QueueSessionTest',
  'session.SessionTest',
  'session.TopicSessionTest',
  'session.UnifiedSessionTest',
  'topic.TemporaryTopicTest',
].map((name) => `org.objectweb.jtests.jms.conform.${name}`);

for (const client of clientVersions) {
  await javaSuite('JORAM', {
    client,
    classes,
    sources: [join(import.meta.dirname, 'JoramAdmin.java')],
    resources: [import.meta.dirname],
    artifacts: joram,
    server: { config: configFiles() },
    against: ['ours'],
  });
}
