import type { Engine } from '../engine/engine.ts';
import { BrokerError, ErrorCode } from '../errors.ts';
import type { Permission, Principal, SecuritySetting } from '../security/security.ts';
import { checkLength } from './limits.ts';

/** One session's permission checks. Sending is checked for every message, so a yes is remembered. */
export class Access {
  readonly principal: Principal;
  readonly #engine: Engine;
  /** By setting, since a session may send to any number of addresses. */
  readonly #maySendUnder = new Set<SecuritySetting | undefined>();
  #epoch = 0;

  constructor(engine: Engine, principal: Principal) {
    this.#engine = engine;
    this.principal = principal;
  }

  check(permission: Permission, address: string): void {
    const { security, events } = this.#engine;
    if (security.allows(this.principal, permission, address)) return;
    const user = this.principal.name;
    events.emit('permissionDenied', { user, permission, address });
    const type = permission.replace(/[A-Z]/g, '_$&').toUpperCase();
    throw new BrokerError(ErrorCode.security, `User: ${user} doesn't have permission='${type}' on address ${address}`);
  }

  checkSend(address: string): void {
    const { addresses, securityEpoch } = this.#engine;
    if (this.#epoch !== securityEpoch) {
      this.#epoch = securityEpoch;
      this.#maySendUnder.clear();
    }
    // Before the look-up, which keeps the name for a while.
    checkLength('An address', address);
    const { securitySetting } = addresses.get(address);
    if (this.#maySendUnder.has(securitySetting)) return;
    this.check('send', address);
    this.#maySendUnder.add(securitySetting);
  }
}
