import { configFiles } from '../rig/index.ts';
import { javaSuite } from '../rig/suite.ts';
import { elements } from './configuration.ts';
import { program } from './suites.ts';

/** What HornetQ's DefaultSensitiveStringCodec prints for "secret". */
const masked = '-41e444c3ed07d6dd';

const strict = configFiles({
  core: elements({
    'connection-ttl-override': 3000,
    'mask-password': true,
    'cluster-user': 'cluster',
    'cluster-password': masked,
    'wild-card-routing-enabled': false,
    'persist-delivery-count-before-delivery': true,
    'persist-id-cache': false,
  }),
});
// HornetQ lets the default user in only if its password is its name.
strict['hornetq-users.xml'] = `<configuration xmlns="urn:hornetq">
  <mask-password>true</mask-password>
  <defaultuser name="secret" password="${masked}"><role name="guest"/></defaultuser>
  <user name="masked" password="${masked}"><role name="guest"/></user>
</configuration>`;

const lax = configFiles({
  core: elements({ 'security-enabled': false, 'persistence-enabled': false, 'message-expiry-scan-period': -1 }),
});

await javaSuite('Strict options', { ...program('2.4'), classes: ['StrictOptionsTest'], server: { config: strict } });
await javaSuite('Lax options', { ...program('2.4'), classes: ['LaxOptionsTest'], server: { config: lax } });
