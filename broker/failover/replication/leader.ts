// The live broker's side. Invariant: while the Lease may name a backup as in step, no sync returns unless that backup
// has what it covers. So whichever copy the Lease allows to serve holds every confirmed write.
import { setTimeout as delay } from 'node:timers/promises';
import { describeError, UsageError } from '../../errors.ts';
import { Deque } from '../../deque.ts';
import type { Disk } from '../../store/disk/disk.ts';
import type { FailoverContext } from '../failover.ts';
import { CatchUp } from './catch-up.ts';
import type { Arbiter, Reading } from './lease.ts';
import type { Instruction, LinkToBackup } from './messages.ts';
import type { Mirror } from './mirrored-disk.ts';

const LEASE_RETRY_MS = 250;
const LEASE_WATCH_MS = 5000;
/** A backup that is this far behind is let go. The store stops producers long before. */
const MAX_UNSENT_BYTES = 64 * 1024 * 1024;
const RECEIPT_TIMEOUT_MS = 15_000;

interface Barrier {
  number: number;
  since: number;
  release: () => void;
}

export class Leader implements Mirror {
  /** Why nothing can be confirmed now. */
  stall: string | null = null;
  /** Why the last call to the Lease failed. A backup most likely cannot use it either. */
  leaseProblem: string | null = null;
  readonly #disk: Disk;
  readonly #arbiter: Arbiter;
  readonly #copyId: string;
  readonly #context: FailoverContext;
  readonly #barriers = new Deque<Barrier>();
  readonly #renames = new Set<Promise<unknown>>();
  readonly #watch: NodeJS.Timeout;
  /** From when a backup connects until the Lease is known not to name it. */
  #link: LinkToBackup | null = null;
  #inStepCopy: string | null = null;
  #catchUp: CatchUp | null = null;
  #lastNumber = 0;
  #leaving = false;
  #closed = false;

  /** The Lease must name this copy as live, and no other as in step. */
  constructor(disk: Disk, arbiter: Arbiter, copyId: string, context: FailoverContext) {
    this.#disk = disk;
    this.#arbiter = arbiter;
    this.#copyId = copyId;
    this.#context = context;
    this.#watch = setInterval(() => this.#look(), LEASE_WATCH_MS).unref();
  }

  get inStep(): boolean {
    return this.#inStepCopy !== null;
  }

  get holdsSyncs(): boolean {
    return this.#link !== null;
  }

  get unsentBytes(): number {
    return this.#link?.unsentBytes ?? 0;
  }

  copy(instruction: Instruction, bytes?: Buffer): void {
    const link = this.#link;
    if (!link) return;
    const { journalSyncTransactional, journalSyncNonTransactional } = this.#context.configuration;
    // A write that is confirmed without a sync has no barrier to carry it along.
    if (journalSyncTransactional && journalSyncNonTransactional) link.hold(instruction, bytes);
    else link.send(instruction, bytes);
    if (instruction.do === 'rename') this.#catchUp?.add(instruction.area, instruction.to);
    if (link.unsentBytes > MAX_UNSENT_BYTES) link.close('it cannot keep up');
  }

  during<Result>(change: Promise<Result>): Promise<Result> {
    this.#renames.add(change);
    return change.finally(() => this.#renames.delete(change));
  }

  barrier(): Promise<void> {
    const link = this.#link;
    if (!link) return Promise.resolve();
    const number = ++this.#lastNumber;
    link.send({ do: 'sync', number });
    return new Promise((release) => this.#barriers.push({ number, since: performance.now(), release }));
  }

  /** Keeps a backup up to date for as long as its link lasts. Only while `holdsSyncs` is false. */
  async serve(link: LinkToBackup, backup: { name: string; copyId: string }): Promise<void> {
    const { log } = this.#context;
    this.#link = link;
    link.receive(({ synced }) => this.#release(synced));
    log.info({ backup: backup.name }, 'A backup is catching up');
    // Not awaited: it may wait at a barrier that only the end of this method releases.
    const caughtUp = this.#copyEverything(link).catch((error: unknown) => link.close(describeError(error)));
    await Promise.race([caughtUp, link.closed]);

    const mayBeNamed = !link.isClosed;
    if (mayBeNamed && (await this.#record(backup.copyId, () => link.isClosed))) {
      this.#inStepCopy = backup.copyId;
      link.send({ do: 'inStep' });
      log.info({ backup: backup.name }, 'The backup is in step');
    }
    const reason = await link.closed;
    this.#inStepCopy = null;
    this.#catchUp = null;
    if (this.#closed) return;
    log.warn({ backup: backup.name, reason }, 'Lost the backup');
    if (mayBeNamed && !(await this.#record(null, () => this.#closed))) return;
    this.stall = null;
    this.#link = null;
    this.#release(Infinity);
  }

  giveNotice(): boolean {
    if (this.inStep) this.#link?.send({ do: 'sync', number: ++this.#lastNumber, leaving: true });
    return this.inStep;
  }

  /** A store that can confirm nothing cannot be closed either, so from now on a stall ends the process. */
  leave(): void {
    this.#leaving = true;
    if (this.stall !== null) this.#context.onFatal(new UsageError(this.stall));
  }

  /** The backup stays named as in step, so it takes over. */
  close(): void {
    this.#closed = true;
    clearInterval(this.#watch);
    this.#link?.close('the live broker is stopping');
  }

  async #copyEverything(link: LinkToBackup): Promise<void> {
    const catchUp = (this.#catchUp = new CatchUp(this.#disk, link, () => this.barrier()));
    do {
      await catchUp.run();
      await Promise.allSettled(this.#renames);
      if (link.isClosed) return;
    } while (!catchUp.isDone || this.#renames.size > 0);
    this.#catchUp = null;
    link.send({ do: 'complete' });
    await this.barrier();
  }

  #release(synced: number): void {
    for (let first = this.#barriers.at(0); first && first.number <= synced; first = this.#barriers.at(0)) {
      this.#barriers.shift();
      first.release();
    }
  }

  /** Tries until the Lease says so, or `giveUp` does. */
  async #record(inStepCopy: string | null, giveUp: () => boolean): Promise<boolean> {
    while (!giveUp()) {
      try {
        const reading = await this.#arbiter.read();
        if (!this.#stillLive(reading)) return false;
        if (!(await reading.replace({ ...reading, inStepCopy }))) continue;
        this.leaseProblem = null;
        return true;
      } catch (error) {
        this.#noteUnreachable(inStepCopy === null, describeError(error));
        await delay(LEASE_RETRY_MS);
      }
    }
    return false;
  }

  #noteUnreachable(stalls: boolean, reason: string): void {
    if (!stalls && this.leaseProblem === null) this.#context.log.warn({ reason }, 'Cannot use the Lease');
    this.leaseProblem = reason;
    if (!stalls) return;
    if (this.stall === null) this.#context.log.error({ reason }, 'Confirming nothing until the Lease can be written');
    this.stall = `The backup is lost and the Lease cannot be written, so nothing is confirmed: ${reason}`;
    if (this.#leaving) this.leave();
  }

  #stillLive({ liveCopy, holder }: Reading): boolean {
    if (liveCopy === this.#copyId) return true;
    if (this.#closed) return false;
    this.close();
    this.#context.onFatal(new UsageError(`This broker is no longer live: the Lease names ${holder ?? 'nobody'}`));
    return false;
  }

  /** No check here is needed for safety. They end a wait that would otherwise last. */
  #look(): void {
    const oldest = this.#barriers.at(0);
    if (oldest && performance.now() - oldest.since > RECEIPT_TIMEOUT_MS) this.#link?.close('its disk does not answer');
    // As they are before the reading, which may be older than a backup that is recorded meanwhile.
    const [link, inStepCopy] = [this.#link, this.#inStepCopy];
    this.#arbiter.read().then(
      (reading) => {
        this.leaseProblem = null;
        if (!this.#stillLive(reading) || inStepCopy === null) return;
        if (reading.inStepCopy !== inStepCopy) link?.close('the Lease no longer names it');
      },
      (error: unknown) => this.#noteUnreachable(false, describeError(error)),
    );
  }
}
