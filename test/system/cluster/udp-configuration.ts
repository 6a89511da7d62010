import { configFiles } from '../../support/config-files.ts';
import { connectorXml, queuesXml } from '../../support/linked-brokers.ts';

export const GROUP = { address: '231.7.7.7', port: 9876 };
const group = `<group-address>${GROUP.address}</group-address><group-port>${GROUP.port}</group-port>`;

export const UDP_CLUSTER = `<cluster-connections><cluster-connection name="c">
  <address></address><connector-ref>self</connector-ref><discovery-group-ref discovery-group-name="listen"/>
</cluster-connection></cluster-connections>`;

export const UDP_BRIDGE = `<bridges><bridge name="b">
  <queue-name>out</queue-name><forwarding-address>in</forwarding-address><user>guest</user><password>guest</password>
  <discovery-group-ref discovery-group-name="listen"/>
</bridge></bridges>`;

/** For our broker or HornetQ, inside an isolated network only: it announces itself, and can listen for others. */
export const udpFiles = (more = '') =>
  configFiles({
    core: `<clustered>true</clustered><cluster-password>secret</cluster-password>${queuesXml('in', 'out')}
      <connectors>${connectorXml('self', '${core.port}')}</connectors>
      <address-settings><address-setting match="#"><redistribution-delay>0</redistribution-delay></address-setting></address-settings>
      <broadcast-groups><broadcast-group name="announce">
        ${group}<broadcast-period>100</broadcast-period><connector-ref>self</connector-ref>
      </broadcast-group></broadcast-groups>
      <discovery-groups><discovery-group name="listen">${group}</discovery-group></discovery-groups>
      ${more}`,
  });
