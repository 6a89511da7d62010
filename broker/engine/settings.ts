import type { AddressSettings, AddressSettingsEntry } from '../address/address-settings.ts';
import type { Divert } from '../routing/address-book.ts';
import type { SecurityRules } from '../security/security.ts';

/** Fixed for the life of the engine. */
export interface EngineSettings {
  memoryBudgetBytes: number;
  managementAddress: string;
  wildcardRouting: boolean;
  idCacheSize: number;
  /** The broker warns once the duplicate IDs of all addresses take more. */
  duplicateIdBytes: number;
  persistIdCache: boolean;
  persistDeliveryCountBeforeDelivery: boolean;
  syncTransactional: boolean;
  syncNonTransactional: boolean;
  transactionTimeoutMs: number;
  transactionScanPeriodMs: number;
  /** -1 for never. */
  expiryScanPeriodMs: number;
  securityInvalidationMs: number;
  addressDefaults: AddressSettings;
}

/** What can change while it runs. */
export interface EngineRules {
  addressSettings: readonly AddressSettingsEntry[];
  diverts: readonly Divert[];
  security: SecurityRules;
}
