// Two equal brokers, each with its own volumes. One becomes live only by a compare-and-swap on a Lease that names its
// copy, and only once it has stopped answering the other.
import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { describeError, UsageError } from '../../errors.ts';
import { isUsableClusterPassword } from '../../security/security.ts';
import { refuseDamage } from '../../store/damage.ts';
import { isOutOfSpace, type Disk } from '../../store/disk/disk.ts';
import { openDisk, type LockedDisk } from '../../store/disk/open-disk.ts';
import { findIdentity, identityFileOf } from '../../store/identity.ts';
import { storeOptionsOf } from '../../store/store-options.ts';
import { listen, type ListenAddress } from '../../transport/listen.ts';
import type { Failover, FailoverContext, FailoverStatus } from '../failover.ts';
import {
  forgetCopyState,
  newCopyState,
  overwriteCopyState,
  readCopyState,
  writeCopyState,
  type CopyState,
} from './copy-state.ts';
import { emptyStore, Follower } from './follower.ts';
import { authenticate, checkSameStore, holdsBetterCopy, PeerRefusedError, type Introduction } from './handshake.ts';
import { Leader } from './leader.ts';
import type { Arbiter, Reading, Ruling } from './lease.ts';
import { Link } from './link.ts';
import { mirroredDisk } from './mirrored-disk.ts';

const RETRY_MS = 250;
const CONNECT_TIMEOUT_MS = 1000;
/** After a copy that broke off, which may be for want of room. */
const RECOPY_DELAY_MS = 2000;
const MAX_CONNECTIONS = 16;

export interface ReplicationOptions {
  name: string;
  listen: ListenAddress;
  /** The other broker's. Both are given to both, and each skips itself. */
  peers: ListenAddress[];
  arbiter: Arbiter;
}

type Meeting = Link<Introduction, Introduction>;

/** The store advises a repair, which gives up messages that the other broker may still have. */
function storeIdOn(disk: Disk): string | undefined {
  try {
    return findIdentity(disk, refuseDamage)?.id;
  } catch (cause) {
    if (!(cause instanceof UsageError)) throw cause;
    const cure = "But if the other broker is live, empty all of this one's volumes instead: they are filled again.";
    throw new UsageError(`${cause.message} ${cure}`, { cause });
  }
}

export class Replicated implements Failover {
  readonly #context: FailoverContext;
  readonly #options: ReplicationOptions;
  readonly #server = createServer((socket) => void this.#answer(socket));
  #disk!: Disk;
  #copy!: CopyState;
  #leader: Leader | null = null;
  /** True once the store is open, and its files may be copied. */
  #storeIsOpen = false;
  /** From a claim until the store is open. Nothing is confirmed meanwhile, so what the Lease said before stays true. */
  #undoClaim: (() => Promise<void>) | null = null;
  #beforeClaims: Ruling | null = null;
  #inStep = false;
  #obstacle: string | null = 'It has not reached the other broker yet';
  #lastRefusal = '';
  #lastLeaseProblem = '';

  constructor(context: FailoverContext, options: ReplicationOptions) {
    const { clusterPassword } = context.configuration;
    if (!isUsableClusterPassword(clusterPassword)) {
      throw new UsageError(
        'Replication needs a cluster-password of your own, by which the two brokers know each other',
      );
    }
    this.#context = context;
    this.#options = options;
    this.#server.maxConnections = MAX_CONNECTIONS;
  }

  get status(): FailoverStatus {
    const leader = this.#leader;
    const isProtected = leader ? leader.inStep && leader.leaseProblem === null : this.#inStep;
    const waiting = leader?.holdsSyncs ? 'The backup is catching up' : 'No backup is connected';
    const obstacle = leader ? (leader.stall ?? leader.leaseProblem ?? waiting) : this.#obstacle;
    const status = { mode: 'Replicated', role: leader ? 'live' : 'standby', protected: isProtected } as const;
    return isProtected || !obstacle ? status : { ...status, obstacle };
  }

  get serving(): boolean {
    return this.#leader?.stall === null;
  }

  async awaitTurn(): Promise<LockedDisk> {
    const { configuration, dataDirectory, log } = this.#context;
    const onWaiting = (): void => log.info('Waiting for the previous process to let go of the data');
    const { disk, unlock } = await openDisk({
      ...storeOptionsOf(configuration, dataDirectory),
      waitForLock: { onWaiting },
    });
    this.#disk = disk;
    await this.#save(readCopyState(disk.journal.path) ?? newCopyState('own', 0, null));
    await listen(this.#server, this.#options.listen, 'Replication');
    log.info('Standing by');
    while (!(await this.#tryOnce())) await delay(RETRY_MS);
    this.#leader = new Leader(disk, this.#options.arbiter, this.#copy.id, this.#context);
    return { disk: mirroredDisk(disk, this.#leader), unlock };
  }

  async opened(): Promise<void> {
    await this.#save(this.#copy);
    this.#undoClaim = null;
    this.#storeIsOpen = true;
  }

  giveNotice(): Promise<boolean> {
    return Promise.resolve(this.#leader?.giveNotice() ?? false);
  }

  leave(): void {
    this.#server.close();
    this.#leader?.leave();
  }

  async close(): Promise<void> {
    this.#server.close();
    this.#leader?.close();
    await this.#undoClaim?.().catch((error: unknown) => {
      this.#context.log.warn({ reason: describeError(error) }, 'Could not give the Lease back');
    });
  }

  get #introduction(): Introduction {
    const free = this.#storeIsOpen && !this.#leader?.holdsSyncs;
    return { name: this.#options.name, role: this.#leader ? (free ? 'live' : 'busy') : 'standby', copy: this.#copy };
  }

  async #save(copy: CopyState): Promise<void> {
    const storeId = copy.kind !== 'partial' ? (storeIdOn(this.#disk) ?? copy.storeId) : copy.storeId;
    if (copy.kind !== 'partial' && storeId !== null && this.#disk.journal.sizeOf(identityFileOf('journal')) === null) {
      throw new UsageError(
        `${this.#disk.journal.path} has lost the files of store ${storeId}. Empty this broker's volumes.`,
      );
    }
    const state = { ...copy, storeId };
    try {
      await writeCopyState(this.#disk.journal, state);
    } catch (error) {
      // A broker must be able to start, and to take over, on a full volume.
      const stored = isOutOfSpace(error) ? readCopyState(this.#disk.journal.path) : null;
      if (stored?.id !== state.id) throw error;
      if (!isDeepStrictEqual(state, stored)) await overwriteCopyState(this.#disk.journal, state);
    }
    this.#copy = state;
  }

  /** True when this broker has become live. */
  async #tryOnce(): Promise<boolean> {
    const reading = await this.#readLease();
    if (reading && this.#isNamedIn(reading)) return this.#claim(reading);
    for (const peer of this.#options.peers) {
      const met = await this.#meet(peer);
      if (!met) continue;
      if (met.other.role === 'live') {
        await this.#follow(met.link, met.other);
        const after = await this.#readLease();
        return after !== null && this.#isNamedIn(after) && this.#claim(after);
      }
      met.link.close('there is nothing to follow');
      const isBlank = reading?.liveCopy === null && met.other.role === 'standby';
      if (isBlank && holdsBetterCopy(this.#introduction, met.other)) return this.#claim(reading, met.other.copy.epoch);
    }
    return false;
  }

  #isNamedIn({ liveCopy, inStepCopy }: Reading): boolean {
    return this.#copy.kind !== 'partial' && (liveCopy === this.#copy.id || inStepCopy === this.#copy.id);
  }

  async #readLease(): Promise<Reading | null> {
    try {
      const reading = await this.#options.arbiter.read();
      const holder = reading.holder ?? 'the other broker';
      if (!this.#isNamedIn(reading))
        this.#obstacle = this.#lastRefusal || `It waits for ${holder}, which may hold newer data`;
      return reading;
    } catch (error) {
      return this.#noteLeaseProblem(error);
    }
  }

  #noteLeaseProblem(error: unknown): null {
    const reason = describeError(error);
    if (reason !== this.#lastLeaseProblem) this.#context.log.warn({ reason }, 'Cannot use the Lease');
    this.#obstacle = this.#lastLeaseProblem = reason;
    return null;
  }

  async #claim(reading: Reading, otherEpoch: number = 0): Promise<boolean> {
    const epoch = Math.max(reading.epoch, this.#copy.epoch, otherEpoch) + 1;
    const ruling = { holder: this.#options.name, liveCopy: this.#copy.id, inStepCopy: null, epoch };
    // If the answer is lost, the next reading shows what happened, and may be of this broker's own making.
    const previous = (reading.liveCopy === this.#copy.id ? this.#beforeClaims : null) ?? reading;
    this.#beforeClaims = previous;
    const claimed = await reading.replace(ruling).catch((error: unknown) => this.#noteLeaseProblem(error));
    if (!claimed) return false;
    const before = this.#copy;
    this.#undoClaim = async () => {
      // The state first: the other broker may go on in its old epoch, and this copy must not outrank it. But a disk that
      // did not take the new state would not take the old one either.
      if (this.#copy !== before || readCopyState(this.#disk.journal.path)?.epoch === epoch) await this.#save(before);
      await claimed.replace(previous);
    };
    await this.#save({ ...this.#copy, kind: 'own', epoch });
    this.#context.log.info({ previous: previous.holder, epoch }, 'Took over as the live broker');
    return true;
  }

  async #meet({ host, port }: ListenAddress): Promise<{ link: Meeting; other: Introduction } | null> {
    const socket = connect({ host, port });
    let link: Meeting | undefined;
    try {
      await once(socket, 'connect', { signal: AbortSignal.timeout(CONNECT_TIMEOUT_MS) });
      link = new Link(socket);
      await authenticate(link.carrying(), this.#context.configuration.clusterPassword, true);
      const other = await link.next();
      if (other.copy.id === this.#copy.id && other.name === this.#options.name) throw new Error('it is this broker');
      if (other.copy.id === this.#copy.id) throw new PeerRefusedError("its volumes are a clone of this broker's");
      checkSameStore(this.#copy, other.copy);
      this.#lastRefusal = '';
      return { link, other };
    } catch (error) {
      this.#noteRefusal(`${host}:${port}`, error);
      link?.close(describeError(error));
      socket.on('error', () => {}).destroy();
      return null;
    }
  }

  /** The other broker has said that it is live and that the Lease names no backup, so this copy is of no more use. */
  async #follow(link: Meeting, live: Introduction): Promise<void> {
    const { log } = this.#context;
    await this.#discardCopy(live);
    link.send(this.#introduction);
    this.#obstacle = `It is catching up with ${live.name}`;
    const reason = await new Follower(this.#disk, link.carrying(), {
      onComplete: () => this.#save({ ...this.#copy, kind: 'whole' }),
      onInStep: () => {
        this.#inStep = true;
        log.info({ live: live.name }, 'In step with the live broker');
      },
      onNotice: () => this.#context.onNotice(),
      onSyncFailure: (error) => this.#abandonCopy(error),
    }).follow();
    this.#inStep = false;
    log.warn({ live: live.name, reason }, 'Lost the live broker');
    if (this.#copy.kind === 'partial') await delay(RECOPY_DELAY_MS);
  }

  /** The state is written first, unless the copy has left no room even for that. */
  async #discardCopy({ copy }: Introduction): Promise<void> {
    const partial = newCopyState('partial', copy.epoch, copy.storeId);
    try {
      await this.#save(partial);
    } catch (error) {
      if (!isOutOfSpace(error)) throw error;
      // Files that may be incomplete must never be without the state that says so.
      if (this.#copy.kind === 'partial') await emptyStore(this.#disk);
      else forgetCopyState(this.#disk.journal.path);
      await this.#save(partial);
    }
    await emptyStore(this.#disk);
  }

  #abandonCopy(cause: unknown): void {
    try {
      // No Lease names a partial copy, and without its state the next start would take its files for a store.
      if (this.#copy.kind !== 'partial') forgetCopyState(this.#disk.journal.path);
    } finally {
      this.#context.onFatal(new Error(`A write or sync failed: ${describeError(cause)}`));
    }
  }

  async #answer(socket: Socket): Promise<void> {
    const link: Meeting = new Link(socket);
    try {
      await authenticate(link.carrying(), this.#context.configuration.clusterPassword, false);
      const offered = this.#introduction;
      link.send(offered);
      const backup = await link.next();
      checkSameStore(this.#copy, backup.copy);
      if (!this.#leader || offered.role !== 'live' || this.#introduction.role !== 'live')
        throw new Error('it is not wanted');
      await this.#leader.serve(link.carrying(), { name: backup.name, copyId: backup.copy.id });
    } catch (error) {
      this.#noteRefusal(link.remoteAddress, error);
      link.close(describeError(error));
    }
  }

  /** Once, since the other broker keeps trying. */
  #noteRefusal(peer: string, error: unknown): void {
    if (!(error instanceof PeerRefusedError)) return;
    const refusal = `The other broker is refused: ${error.message}`;
    if (refusal !== this.#lastRefusal)
      this.#context.log.error({ peer, reason: error.message }, 'Refused a replication peer');
    this.#obstacle = this.#lastRefusal = refusal;
  }
}
