import type { Engine } from '../engine/engine.ts';
import { BrokerError, ErrorCode } from '../errors.ts';
import type { Permission, Principal } from '../security/security.ts';

const MAX_REMEMBERED_ADDRESSES = 1024;

/** One session's permission checks. Sending is checked for every message, so a yes is remembered. */
export class Access {
  readonly principal: Principal;
  readonly #engine: Engine;
  readonly #maySend = new Set<string>();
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
    if (this.#epoch !== this.#engine.securityEpoch || this.#maySend.size > MAX_REMEMBERED_ADDRESSES) {
      this.#epoch = this.#engine.securityEpoch;
      this.#maySend.clear();
    }
    if (this.#maySend.has(address)) return;
    this.check('send', address);
    this.#maySend.add(address);
  }
}
