import { configFiles, permissions, type ConfigParts } from '../../support/config-files.ts';

type Fields = Record<string, string | number | boolean>;

export const elements = (fields: Fields) =>
  Object.entries(fields)
    .map(([name, value]) => `<${name}>${value}</${name}>`)
    .join('');

export const addressSettings = (settings: Record<string, Fields>) =>
  `<address-settings>${Object.entries(settings)
    .map(([match, fields]) => `<address-setting match="${match}">${elements(fields)}</address-setting>`)
    .join('')}</address-settings>`;

const deadLetters = { 'dead-letter-address': 'dead', 'expiry-address': 'expired', 'max-delivery-attempts': 3 };
const full = (policy: string) => ({
  'max-size-bytes': 20_000,
  'page-size-bytes': 10_000,
  'address-full-policy': policy,
});

const settings = addressSettings({
  'jms.queue.dead.#': deadLetters,
  'jms.topic.dead.#': deadLetters,
  'jms.queue.dead.once.#': { 'max-delivery-attempts': 1 },
  'jms.queue.dead.brief.#': { 'expiry-delay': 200 },
  'jms.queue.endless.#': { 'max-delivery-attempts': -1 },
  'jms.queue.delay.#': { 'redelivery-delay': 100, 'redelivery-delay-multiplier': 10, 'max-redelivery-delay': 600 },
  'jms.queue.longdelay.#': { 'redelivery-delay': 600_000 },
  'jms.queue.last.#': { 'last-value-queue': true },
  'jms.queue.block.#': full('BLOCK'),
  'jms.queue.drop.#': full('DROP'),
  'jms.queue.fail.#': full('FAIL'),
  'jms.queue.paged.#': { ...full('PAGE'), ...deadLetters },
  'jms.topic.paged.#': full('PAGE'),
  'jms.queue.slow.#': { 'slow-consumer-threshold': 2, 'slow-consumer-check-period': 1, 'slow-consumer-policy': 'KILL' },
  'noroute.#': { 'dead-letter-address': 'dead', 'send-to-dla-on-no-route': true },
});

const divert = (from: string, to: string, exclusive: boolean, filter = '') =>
  `<divert name="from-${from}">${elements({ address: from, 'forwarding-address': to })}${filter}
     <exclusive>${exclusive}</exclusive></divert>`;
const red = `<filter string="colour = 'red'"/>`;

const routing = `
  <diverts>
    ${divert('copied', 'copies', false)}
    ${divert('sorted', 'reds', true, red)}
    ${divert('chain.1', 'chain.2', true)}
    ${divert('chain.2', 'chain.3', true)}
    ${divert('astray', 'noroute.diverted', true)}
    ${divert('renamed.old', 'renamed.new', true)}
  </diverts>
  <queues>
    <queue name="paints.red"><address>paints</address>${red}</queue>
    <queue name="paints.all"><address>paints</address></queue>
  </queues>`;

const grant = (type: string, roles: string) => `<permission type="${type}" roles="${roles}"/>`;

const security: ConfigParts = {
  users: permissions.map((name) => `<user name="${name}" password="secret"><role name="${name}"/></user>`).join(''),
  securitySettings: `
    <security-setting match="guarded.#">${permissions.map((type) => grant(type, type)).join('')}</security-setting>
    <security-setting match="guarded.swapped.*">${grant('send', 'consume')}</security-setting>
    <security-setting match="jms.queue.hornetq.management">${grant('manage', 'guest,manage')}</security-setting>`,
};

const options = {
  'message-expiry-scan-period': 100,
  'transaction-timeout-scan-period': 100,
  'security-invalidation-interval': 100,
  'id-cache-size': 10,
};

/** What the Java tests in this folder expect. */
export const behaviourConfig = () =>
  configFiles({
    ...security,
    core: elements(options) + settings + routing,
    jms: `<queue name="urgent"><entry name="/queue/urgent"/><selector string="JMSPriority > 4"/></queue>
          <topic name="prices"><entry name="/topic/prices"/></topic>`,
  });
