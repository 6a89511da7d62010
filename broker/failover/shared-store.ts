// Whoever holds the store's lock is live. The files below, in the journal directory, only decide who tries for it.
import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import type { Configuration } from '../config/types.ts';
import { describeError, UsageError } from '../errors.ts';
import type { AnnouncedConnector } from '../protocol/core/wire/connector.ts';
import { tryLock } from '../store/disk/lock.ts';
import { explainDiskError, LOCK_FILE, openDisk, type DiskOptions, type LockedDisk } from '../store/disk/open-disk.ts';
import { identityFileOf } from '../store/identity.ts';
import { storeOptionsOf } from '../store/store-options.ts';
import type { Failover, FailoverContext, FailoverStatus } from './failover.ts';
import { guardedDisk } from './guarded-disk.ts';
import { refuseBackupCopy } from './replication/copy-state.ts';

/** Written by a backup: says that there is one, and how clients reach it. */
const BACKUP_FILE = 'failover.backup';
/** The live broker stopped on purpose and will be back: the backup leaves the store alone. */
const PAUSED_FILE = 'failover.paused';
/** The live broker is about to hand over. The text is new each time, so one that a crash left behind means nothing. */
const NOTICE_FILE = 'failover.notice';
/** Locked by a broker that stands by, and by a primary that wants its place back. */
const STANDBY_LOCK = 'failover.standby';
const FAILBACK_LOCK = 'failover.failback';
const FORMAT_VERSION = 1;
const POLL_MS = 200;
const NOTICE_POLL_MS = 10;
const WATCH_MS = 1000;

/** `peer` is for two equal brokers, as in Kubernetes: either takes over whenever the other goes. */
type Part = 'primary' | 'backup' | 'peer';

/** How clients reach this broker, without the parameters that hold passwords. */
export function ownConnectorOf({ connectors, clusterConnections }: Configuration): AnnouncedConnector | null {
  const named = connectors.find((connector) => connector.name === clusterConnections[0]?.connectorRef);
  const connector = named ?? connectors.find(({ factoryClass }) => factoryClass.includes('Netty'));
  if (!connector) return null;
  const params = Object.entries(connector.params).filter(([key]) => !key.includes('password'));
  return { name: connector.name, factoryClass: connector.factoryClass, params: Object.fromEntries(params) };
}

/** Also runs a broker that has no backup, since one may appear at any time. */
export class SharedStore implements Failover {
  readonly serving = true;
  /** Called on the live broker when a backup comes, changes or goes. */
  onBackup: (connector: AnnouncedConnector | null) => void = () => {};
  readonly #context: FailoverContext;
  readonly #part: Part;
  readonly #options: DiskOptions;
  #live = false;
  #hasStandby = false;
  #gaveNotice = false;
  #announced = '';
  /** Whether to check the lock at each write, which a broker with no partner is spared. */
  #guarding = false;
  #watch: NodeJS.Timeout | undefined;

  constructor(context: FailoverContext, equalPeers: boolean) {
    this.#context = context;
    this.#part = equalPeers ? 'peer' : context.configuration.backup ? 'backup' : 'primary';
    this.#options = storeOptionsOf(context.configuration, context.dataDirectory);
  }

  get status(): FailoverStatus | null {
    if (!this.#inPair) return null;
    return { mode: 'SharedStore', role: this.#live ? 'live' : 'standby', protected: !this.#live || this.#hasStandby };
  }

  get #inPair(): boolean {
    return this.#part !== 'primary' || this.#has(BACKUP_FILE);
  }

  async awaitTurn(onGiveWay: () => boolean): Promise<LockedDisk> {
    refuseBackupCopy(this.#options.directories.journal);
    const locked = await (this.#inPair ? this.#standBy() : openDisk(this.#options)).catch((error: unknown) => {
      throw explainDiskError(error);
    });
    rmSync(this.#path(PAUSED_FILE), { force: true });
    this.#live = true;
    this.#guarding = this.#inPair;
    const guard = this.#guardOfLock();
    this.#watchPartner(guard, onGiveWay);
    return { disk: guardedDisk(locked.disk, guard), unlock: locked.unlock };
  }

  opened(): Promise<void> {
    return Promise.resolve();
  }

  async giveNotice(): Promise<boolean> {
    if (!(await this.#isLocked(STANDBY_LOCK))) return false;
    writeFileSync(this.#path(`${NOTICE_FILE}.new`), randomUUID());
    renameSync(this.#path(`${NOTICE_FILE}.new`), this.#path(NOTICE_FILE));
    this.#gaveNotice = true;
    return true;
  }

  leave(handOver: boolean): void {
    clearInterval(this.#watch);
    if (!this.#live || this.#part === 'peer' || !this.#inPair) return;
    // A backup that stops leaves nobody else to wait for.
    if (this.#part === 'primary' && !handOver && !this.#context.configuration.failoverOnShutdown) {
      writeFileSync(this.#path(PAUSED_FILE), '');
    }
  }

  close(): void {
    clearInterval(this.#watch);
    if (this.#gaveNotice) rmSync(this.#path(NOTICE_FILE), { force: true });
  }

  #path(name: string): string {
    return join(this.#options.directories.journal, name);
  }

  #has(name: string): boolean {
    return existsSync(this.#path(name));
  }

  async #isLocked(name: string): Promise<boolean> {
    if (!this.#has(name)) return false;
    const unlock = await tryLock(this.#path(name));
    unlock?.();
    return unlock === null;
  }

  async #standBy(): Promise<LockedDisk> {
    if (this.#options.createJournalDir !== false) mkdirSync(this.#options.directories.journal, { recursive: true });
    const signal = this.#path(this.#part === 'primary' ? FAILBACK_LOCK : STANDBY_LOCK);
    let endSignal: (() => void) | null = null;
    this.#announced = '';
    const staleNotice = this.#readNotice();
    let lastNotice = staleNotice;
    for (let attempt = 0; ; attempt++) {
      if (this.#part === 'backup') this.#announce();
      const locked = await this.#tryToTakeOver();
      if (locked) {
        endSignal?.();
        return locked;
      }
      // Tried until it succeeds, since the live broker takes it for a moment to see whether anyone holds it.
      endSignal ??= await tryLock(signal);
      if (attempt === 0) this.#context.log.info({ directory: this.#options.directories.journal }, 'Standing by');
      const notice = this.#readNotice();
      if (notice !== null && notice !== lastNotice) this.#context.onNotice();
      lastNotice = notice;
      await (notice === null || notice === staleNotice ? delay(POLL_MS) : this.#awaitEndOfNotice());
    }
  }

  #readNotice(): string | null {
    try {
      return readFileSync(this.#path(NOTICE_FILE), 'utf8');
    } catch {
      // It is only a hint, and NFS calls one that has just gone stale, not missing.
      return null;
    }
  }

  /** The notice goes once the lock is free. Looking for a file is far cheaper than trying a lock. */
  async #awaitEndOfNotice(): Promise<void> {
    for (let waitedMs = 0; waitedMs < POLL_MS && this.#has(NOTICE_FILE); waitedMs += NOTICE_POLL_MS) {
      await delay(NOTICE_POLL_MS);
    }
  }

  async #tryToTakeOver(): Promise<LockedDisk | null> {
    const heldBack = (): boolean =>
      this.#part === 'backup' && (this.#has(PAUSED_FILE) || !this.#has(identityFileOf('journal')));
    if (heldBack() || (await this.#isLocked(LOCK_FILE))) return null;
    if (this.#part === 'backup' && (await this.#isLocked(FAILBACK_LOCK))) return null;
    const giveUp = new AbortController();
    const waitForLock = { onWaiting: () => giveUp.abort(), signal: giveUp.signal };
    try {
      const locked = await openDisk({ ...this.#options, waitForLock });
      if (!heldBack()) return locked;
      locked.unlock();
    } catch (error) {
      if (!giveUp.signal.aborted) throw error;
    }
    return null;
  }

  /** Again whenever a reload has changed the connector. */
  #announce(): void {
    const record = JSON.stringify({ format: FORMAT_VERSION, connector: ownConnectorOf(this.#context.configuration) });
    if (record === this.#announced) return;
    writeFileSync(this.#path(`${BACKUP_FILE}.new`), record, { flush: true });
    renameSync(this.#path(`${BACKUP_FILE}.new`), this.#path(BACKUP_FILE));
    this.#announced = record;
  }

  #announcedBackup(): AnnouncedConnector | null {
    if (this.#part !== 'primary' || !this.#hasStandby) return null;
    return (JSON.parse(readFileSync(this.#path(BACKUP_FILE), 'utf8')) as { connector: AnnouncedConnector | null })
      .connector;
  }

  #watchPartner(guard: () => void, onGiveWay: () => boolean): void {
    const { configuration, log } = this.#context;
    const look = async (): Promise<void> => {
      this.#guarding ||= this.#inPair;
      if (!this.#guarding) return;
      // A broker that writes nothing would otherwise go on serving beside its successor.
      guard();
      this.#hasStandby = await this.#isLocked(STANDBY_LOCK);
      this.onBackup(this.#announcedBackup());
      if (this.#part !== 'backup' || !configuration.allowFailback || !(await this.#isLocked(FAILBACK_LOCK))) return;
      if (!onGiveWay()) return;
      clearInterval(this.#watch);
      this.#live = false;
      log.info('Giving way to the live broker, which has returned');
    };
    this.#watch = setInterval(() => {
      look().catch((error: unknown) =>
        log.warn({ reason: describeError(error) }, 'Could not look for the other broker'),
      );
    }, WATCH_MS).unref();
  }

  /** A lock is on a file, not on its name: once the file is replaced, another broker can lock the new one. */
  #guardOfLock(): () => void {
    const path = this.#path(LOCK_FILE);
    const { ino } = statSync(path);
    return () => {
      if (!this.#guarding || statSync(path, { throwIfNoEntry: false })?.ino === ino) return;
      const error = new UsageError(`The lock ${path} was lost: the file has been removed or replaced`);
      this.#context.onFatal(error);
      throw error;
    };
  }
}
