import { configFiles } from '../../support/broker.ts';
import { javaSuite } from '../rig/suite.ts';

const core = `
  <connectors>
    <connector name="self">
      <factory-class>org.hornetq.core.remoting.impl.netty.NettyConnectorFactory</factory-class>
      <param key="host" value="127.0.0.1"/>
      <param key="port" value="\${core.port}"/>
    </connector>
  </connectors>
  <address-settings>
    <address-setting match="jms.queue.#">
      <dead-letter-address>jms.queue.DLQ</dead-letter-address>
      <expiry-address>jms.queue.Expired</expiry-address>
    </address-setting>
    <address-setting match="jms.queue.paged.#">
      <max-size-bytes>20000</max-size-bytes>
      <page-size-bytes>10000</page-size-bytes>
    </address-setting>
  </address-settings>`;
const acceptors = `
  <acceptor name="spare">
    <factory-class>org.hornetq.core.remoting.impl.netty.NettyAcceptorFactory</factory-class>
    <param key="host" value="127.0.0.1"/>
    <param key="port" value="\${spare.port}"/>
  </acceptor>`;
const jms = ['DLQ', 'Expired', 'hornetq.management'].map(
  (name) => `<queue name="${name}"><entry name="/queue/${name}"/></queue>`,
);
const users = '<user name="nobody" password="secret"><role name="none"/></user>';

await javaSuite('management', {
  sources: [import.meta.dirname],
  classes: ['QueueControlTest', 'ServerControlTest', 'JmsControlTest', 'NotificationTest'],
  // It holds MessageCounterInfo.
  artifacts: ['org.hornetq:hornetq-server:2.4.7.Final'],
  server: { config: configFiles({ core, acceptors, jms: jms.join(''), users }), http: true },
});
