export interface ConfigParts {
  /** Further children of `<configuration>` in hornetq-configuration.xml. */
  core?: string;
  /** Further `<acceptor>` elements. */
  acceptors?: string;
  /** Further `<security-setting>` elements. */
  securitySettings?: string;
  /** The children of `<configuration>` in hornetq-jms.xml. */
  jms?: string;
  /** Further children of `<configuration>` in hornetq-users.xml. */
  users?: string;
}

export const permissions = [
  'send',
  'consume',
  'createDurableQueue',
  'deleteDurableQueue',
  'createNonDurableQueue',
  'deleteNonDurableQueue',
  'manage',
];

const document = (children: string) => `<configuration xmlns="urn:hornetq">\n${children}\n</configuration>\n`;

/**
 * Files that both our broker and HornetQ accept: a Core acceptor on 127.0.0.1:${core.port}, a small journal, and the
 * default user guest (password guest, role guest), who may do everything.
 */
export function configFiles(parts: ConfigParts = {}): Record<string, string> {
  const core = parts.core ?? '';
  const unlessGiven = (name: string, value: string | number) =>
    core.includes(`<${name}>`) ? '' : `<${name}>${value}</${name}>`;
  return {
    'hornetq-configuration.xml': document(`
      ${unlessGiven('journal-type', 'NIO')}
      ${unlessGiven('journal-file-size', 1024 * 1024)}
      ${unlessGiven('journal-buffer-timeout', 20_000)}
      ${core}
      <acceptors>
        <acceptor name="core">
          <factory-class>org.hornetq.core.remoting.impl.netty.NettyAcceptorFactory</factory-class>
          <param key="host" value="127.0.0.1"/>
          <param key="port" value="\${core.port}"/>
          <param key="tcp-send-buffer-size" value="1048576"/>
          <param key="tcp-receive-buffer-size" value="1048576"/>
        </acceptor>
        ${parts.acceptors ?? ''}
      </acceptors>
      <security-settings>
        <security-setting match="#">
          ${permissions.map((type) => `<permission type="${type}" roles="guest"/>`).join('')}
        </security-setting>
        ${parts.securitySettings ?? ''}
      </security-settings>`),
    'hornetq-jms.xml': document(parts.jms ?? ''),
    'hornetq-users.xml': document(
      `<defaultuser name="guest" password="guest"><role name="guest"/></defaultuser>${parts.users ?? ''}`,
    ),
  };
}
