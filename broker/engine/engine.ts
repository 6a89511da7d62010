import { EventEmitter } from 'node:events';
import { AddressSettingsTable } from '../address/address-settings.ts';
import type { Clock, Timer } from '../clock.ts';
import { BrokerError, ErrorCode } from '../errors.ts';
import type { Log } from '../log.ts';
import type { Message } from '../message/message.ts';
import { AddressBook } from '../routing/address-book.ts';
import { Depositor } from '../routing/depositor.ts';
import { duplicateIdOf, DuplicateIds, reservedIdError } from '../routing/duplicate-ids.ts';
import { MemoryBudget } from '../routing/memory-budget.ts';
import { Mover } from '../routing/mover.ts';
import { ProducerGate } from '../routing/producer-gate.ts';
import { ReadAhead } from '../routing/read-ahead.ts';
import { wentNowhere } from '../routing/routable.ts';
import { Router } from '../routing/router.ts';
import { Security } from '../security/security.ts';
import { Connection, type Peer } from '../session/connection.ts';
import { checkCount, checkLength, MAX_SESSIONS } from '../session/limits.ts';
import { Session, type SessionOptions } from '../session/session.ts';
import { XaBranches } from '../session/xa-branches.ts';
import { beginRun, type Run } from '../store/runs.ts';
import type { Store } from '../store/store.ts';
import { breakDeadlocks } from './deadlocks.ts';
import type { EngineEvents } from './events.ts';
import { startExpiryScan } from './expiry-scan.ts';
import { QueueRegistry } from './queue-registry.ts';
import { recover } from './recovery.ts';
import type { EngineRules, EngineSettings } from './settings.ts';
import { watchSlowConsumers } from './slow-consumers.ts';

export interface EngineOptions {
  store: Store;
  clock: Clock;
  log: Log;
  settings: EngineSettings;
  rules: EngineRules;
}

export interface Credentials {
  user: string | null;
  password: string | null;
}

/** Puts the broker's parts together. It knows no wire protocol; each protocol starts from `connect`. */
export class Engine {
  readonly store: Store;
  readonly runs: readonly Run[];
  readonly clock: Clock;
  readonly log: Log;
  readonly settings: EngineSettings;
  readonly events = new EventEmitter<EngineEvents>();
  readonly addresses: AddressBook;
  readonly memory: MemoryBudget;
  readonly readAhead: ReadAhead;
  readonly gate: ProducerGate;
  readonly duplicateIds: DuplicateIds;
  readonly router: Router;
  readonly depositor: Depositor;
  readonly mover: Mover;
  readonly queues: QueueRegistry;
  readonly branches: XaBranches;
  readonly connections = new Map<string, Connection>();
  readonly sessions = new Map<string, Session>();
  rules: EngineRules;
  security: Security;
  /** Sessions forget the permissions that they remember when this changes. */
  securityEpoch = 0;
  /** Gets what is sent to the management address, once the sender's `manage` permission is checked. */
  managementHandler: ((request: Message, session: Session) => void) | null = null;
  stopped = false;
  readonly #timers: Timer[] = [];
  #slowConsumerWatch: Timer | null = null;

  constructor({ store, clock, log, settings, rules }: EngineOptions) {
    this.store = store;
    this.runs = beginRun(store);
    this.clock = clock;
    this.log = log;
    this.settings = settings;
    this.rules = rules;
    this.security = new Security(rules.security);
    const defaultsAlone = new AddressSettingsTable([], settings.addressDefaults);
    const addresses = new AddressBook(defaultsAlone, this.security, settings.wildcardRouting);
    const memory = new MemoryBudget(settings.memoryBudgetBytes, addresses);
    this.addresses = addresses;
    this.memory = memory;
    this.readAhead = new ReadAhead(memory);
    this.gate = new ProducerGate(store, addresses, memory, log);
    this.duplicateIds = new DuplicateIds(settings.idCacheSize, settings.persistIdCache ? store : null, {
      bytes: settings.duplicateIdBytes,
      log,
    });
    this.router = new Router({
      store,
      clock,
      addresses,
      memory,
      onDropped: ({ name }) => this.events.emit('messageDropped', { address: name }),
    });
    this.depositor = new Depositor(store, addresses, memory);
    this.mover = new Mover({ store, clock, log, router: this.router, depositor: this.depositor });
    this.queues = new QueueRegistry(this);
    this.branches = new XaBranches(this);
    this.setRules(rules);
    recover(this);
  }

  /** Starts the periodic work. Call it once the configured queues exist, so that expired messages find theirs. */
  start(): void {
    const { clock, settings } = this;
    this.#timers.push(
      clock.every(settings.transactionScanPeriodMs, () => this.branches.rollBackOverdue()),
      clock.every(settings.securityInvalidationMs, () => this.securityEpoch++),
      breakDeadlocks(this),
    );
    if (settings.expiryScanPeriodMs > 0) this.#timers.push(startExpiryScan(this, settings.expiryScanPeriodMs));
  }

  setRules(rules: EngineRules): void {
    this.rules = rules;
    this.security = new Security(rules.security);
    this.securityEpoch++;
    const addressSettings = new AddressSettingsTable(rules.addressSettings, this.settings.addressDefaults);
    this.addresses.setSettings(addressSettings, this.security);
    this.addresses.setDiverts(rules.diverts);
    this.gate.checkSoon();
    this.#slowConsumerWatch?.cancel();
    const watched = rules.addressSettings.some((entry) => (entry.slowConsumerThreshold ?? -1) >= 0);
    this.#slowConsumerWatch = watched ? watchSlowConsumers(this) : null;
  }

  connect(peer: Peer): Connection {
    const connection = new Connection(this, peer);
    this.connections.set(connection.id, connection);
    return connection;
  }

  openSession(connection: Connection, { user, password }: Credentials, options: SessionOptions): Session {
    if (this.stopped) throw new BrokerError(ErrorCode.sessionCreationRejected, 'The broker is stopping');
    checkLength('A session name', options.name);
    checkCount('sessions on a connection', connection.sessions.size, MAX_SESSIONS);
    const principal = this.security.authenticate(user, password);
    if (!principal) {
      this.events.emit('authenticationFailed', { user, remoteAddress: connection.peer.remoteAddress });
      throw new BrokerError(ErrorCode.security, `Unable to validate user: ${user}`);
    }
    // A client that reconnects uses its old session's name, possibly before the old connection is seen to be dead.
    const previous = this.sessions.get(options.name);
    if (previous && previous.access.principal.name !== principal.name) {
      throw new BrokerError(ErrorCode.sessionExists, `Another user has a session named ${options.name}`);
    }
    if (previous && previous.connection !== connection) previous.connection.peer.abandoned?.();
    previous?.close(true);
    if (previous) connection.inheritFrom(previous.connection);
    const session = new Session(this, connection, principal, options);
    this.sessions.set(session.name, session);
    connection.sessions.add(session);
    return session;
  }

  /**
   * Sends outside any transaction, with no permission check. A duplicate is dropped. One that is in doubt is refused if
   * its sender will hear of that, and is otherwise taken: better twice than never.
   */
  publish(message: Message, isAnswered: boolean = true): void {
    const { depositor, duplicateIds, router, settings } = this;
    const duplicateId = duplicateIdOf(message);
    if (!duplicateId) return depositor.deposit(router.route(message), settings.syncNonTransactional);
    if (duplicateIds.has(duplicateId)) return;
    if (isAnswered && duplicateIds.isReserved(duplicateId)) throw reservedIdError(ErrorCode.illegalState);
    const placements = router.route(message);
    if (wentNowhere(this, message, placements)) return;
    depositor.deposit(placements, settings.syncNonTransactional, () => duplicateIds.add(duplicateId));
  }

  /** Resolves when all that has been stored so far is durable. */
  durable(): Promise<void> {
    return new Promise((resolve) => this.store.whenDurable(this.store.ticket, resolve));
  }

  /** Ends every session, so that the store can close. The broker's own stop costs no message a delivery attempt. */
  stop(): void {
    this.stopped = true;
    for (const timer of [...this.#timers, this.#slowConsumerWatch]) timer?.cancel();
    for (const queue of this.queues.list()) queue.paused = true;
    for (const session of this.sessions.values()) session.close(false);
    for (const connection of this.connections.values()) connection.kill('the broker is stopping');
    for (const queue of this.queues.list()) queue.stop();
  }
}
