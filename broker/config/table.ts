// The option table. Types, the XML reader and writer, the CRD and the reference page all derive from it.
import { flag, group, list, roleName, secret, text, texts } from './option.ts';
import { addressOptions } from './table/addresses.ts';
import { clusterOptions, failoverOptions } from './table/cluster.ts';
import { jmsOptions } from './table/jms.ts';
import { serverOptions } from './table/server.ts';
import { storageOptions } from './table/storage.ts';
import { transportOptions } from './table/transports.ts';

export const optionTable = {
  configuration: group(
    'The options of hornetq-configuration.xml.',
    {},
    {
      ...serverOptions,
      ...storageOptions,
      ...transportOptions,
      ...addressOptions,
      ...clusterOptions,
      ...failoverOptions,
    },
  ),
  jms: group('The options of hornetq-jms.xml.', {}, jmsOptions),
  users: list(
    'Users who may log in, as in hornetq-users.xml.',
    { xml: 'user*', key: 'name', live: true },
    {
      name: text('Name with which the user logs in.', { xml: '@name', required: true }),
      password: secret("The user's password.", { xml: '@password', required: true }),
      passwordRealm: text(
        'With a realm, the Secret holds the hexadecimal MD5 of `name:realm:password`, as in application-users.properties.',
        { extension: true, defaultText: 'none: the Secret holds the password itself' },
      ),
      roles: texts('Roles, to which the security settings grant permissions.', {
        xml: 'role*/@name',
        format: roleName,
      }),
      defaultUser: flag('Clients that give no name and no password act as this user. At most one user has it.', {
        default: false,
      }),
    },
  ),
};
