import { randomUUID } from 'node:crypto';
import { ADDRESS_SETTING_DEFAULTS } from '../config/effective.ts';
import type { BrokerConfiguration, Configuration, DivertConfiguration } from '../config/types.ts';
import type { EngineRules, EngineSettings } from '../engine/settings.ts';
import { parseFilter } from '../filter/requested-filter.ts';
import { duplicateIdBytesFor, memoryLimitBytes } from '../memory-limit.ts';
import type { Message } from '../message/message.ts';
import type { Divert } from '../routing/address-book.ts';

/** Throws when no module is mapped to the class. */
export type TransformerLookup = (className: string) => (message: Message) => Message;

export function engineSettingsOf(configuration: Configuration, memoryBudgetBytes: number): EngineSettings {
  return {
    memoryBudgetBytes,
    managementAddress: configuration.managementAddress,
    wildcardRouting: configuration.wildCardRoutingEnabled,
    idCacheSize: configuration.idCacheSize,
    duplicateIdBytes: duplicateIdBytesFor(memoryLimitBytes()),
    persistIdCache: configuration.persistIdCache,
    persistDeliveryCountBeforeDelivery: configuration.persistDeliveryCountBeforeDelivery,
    syncTransactional: configuration.journalSyncTransactional,
    syncNonTransactional: configuration.journalSyncNonTransactional,
    transactionTimeoutMs: configuration.transactionTimeout,
    transactionScanPeriodMs: configuration.transactionTimeoutScanPeriod,
    expiryScanPeriodMs: configuration.messageExpiryScanPeriod,
    securityInvalidationMs: configuration.securityInvalidationInterval,
    addressDefaults: ADDRESS_SETTING_DEFAULTS,
  };
}

export function engineRulesOf(
  { configuration, users }: BrokerConfiguration,
  transformer: TransformerLookup,
): EngineRules {
  return {
    addressSettings: configuration.addressSettings,
    diverts: configuration.diverts.map((divert) => divertOf(divert, transformer)),
    security: {
      enabled: configuration.securityEnabled,
      users,
      defaultUser: users.find((user) => user.defaultUser) ?? null,
      clusterUser: configuration.clusterUser,
      clusterPassword: configuration.clusterPassword,
      settings: configuration.securitySettings,
    },
  };
}

function divertOf(divert: DivertConfiguration, transformer: TransformerLookup): Divert {
  const { name, address, forwardingAddress, exclusive, transformerClassName } = divert;
  return {
    name,
    address,
    forwardingAddress,
    exclusive,
    routingName: divert.routingName ?? randomUUID(),
    filter: parseFilter(divert.filter),
    transform: transformerClassName ? transformer(transformerClassName) : null,
  };
}
