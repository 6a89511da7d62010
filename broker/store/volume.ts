// Producers are stopped while a margin is still free, so that what is in flight fits and consumers can drain.
// Something else may fill the volume with no warning. For that there is a reserve file, given up at the first write
// that fails; the volume then counts as full until the reserve is back.
import { isOutOfSpace, withFile, type Folder } from './disk/disk.ts';
import type { Runtime } from './settings.ts';
import type { VolumeUsage } from './store.ts';

const LARGEST_MARGIN_BYTES = 256 * 1024 * 1024;
const LARGEST_RESERVE_BYTES = 4 * 1024 * 1024;
/** Producers resume with this much more than the margin, so that they do not flap. */
const RESUME_FACTOR = 1.25;
const CHECKS_PER_MARGIN = 8;

export class Volume implements VolumeUsage {
  readonly name: VolumeUsage['name'];
  readonly folder: Folder;
  totalBytes = 0;
  freeBytes = 0;
  full = false;
  device: number | undefined;
  /** Files that nothing holds any more, and whose room has yet to show as free. */
  readonly leaving = new Set<{ readonly length: number }>();
  /** Room that must stay free beyond the margin. */
  neededBytes: () => number = () => 0;
  onFullChange: () => void = () => {};
  /** Called when a write that failed is worth another try. */
  onRoom: () => void = () => {};
  readonly #runtime: Runtime;
  readonly #reserveName: string;
  #reserve: 'absent' | 'changing' | 'present' = 'absent';
  #exhausted = false;
  #uncheckedBytes = 0;

  constructor(name: VolumeUsage['name'], folder: Folder, runtime: Runtime) {
    this.name = name;
    this.folder = folder;
    this.#runtime = runtime;
    this.#reserveName = `${name === 'largeMessages' ? 'large-messages' : name}.reserve`;
  }

  get marginBytes(): number {
    return Math.min(this.totalBytes / 16, LARGEST_MARGIN_BYTES);
  }

  get #reserveBytes(): number {
    return Math.min(Math.floor(this.totalBytes / 32), LARGEST_RESERVE_BYTES);
  }

  start(): void {
    ({ totalBytes: this.totalBytes, freeBytes: this.freeBytes, device: this.device } = this.folder.space());
    if (this.folder.sizeOf(this.#reserveName) !== null) this.#reserve = 'present';
    if (this.folder.sizeOf(this.#reserveName) !== this.#reserveBytes && this.#hasRoom(1)) this.#reserve = 'absent';
    this.check();
  }

  check(): void {
    if (this.#runtime.stopped) return;
    this.#uncheckedBytes = 0;
    ({ totalBytes: this.totalBytes, freeBytes: this.freeBytes } = this.folder.space());
    if (this.#reserve === 'absent' && this.#hasRoom(RESUME_FACTOR)) this.#runtime.background(this.#restoreReserve());
    this.#setFull(this.#exhausted || !this.#hasRoom(this.full ? RESUME_FACTOR : 1));
  }

  wrote(bytes: number): void {
    this.#uncheckedBytes += bytes;
    if (this.#uncheckedBytes * CHECKS_PER_MARGIN > this.marginBytes) this.check();
  }

  /**
   * Whether it is full, and would stay so if only these many of the stored bytes were left. Under half of the volume, it
   * is rather some other program that has filled it.
   */
  isFilledBy(ownBytes: number, storedBytes: () => number): boolean {
    if (!this.full || ownBytes <= this.totalBytes / 2) return false;
    let roomBytes = this.freeBytes + storedBytes();
    for (const file of this.leaving) roomBytes += file.length;
    // Bytes that found no room count as stored, though they would free none.
    return !this.#hasRoom(RESUME_FACTOR, Math.min(roomBytes, this.totalBytes) - ownBytes);
  }

  /** A write that found no room is to be tried again; any other failure is fatal. */
  writeFailed(error: unknown): void {
    if (!isOutOfSpace(error)) return this.#runtime.fail(error);
    this.#exhausted = true;
    this.#setFull(true);
    if (this.#reserve === 'present') this.#runtime.background(this.#giveUpReserve());
  }

  #hasRoom(factor: number, freeBytes: number = this.freeBytes): boolean {
    return freeBytes >= this.marginBytes * factor + this.neededBytes();
  }

  #setFull(full: boolean): void {
    if (full === this.full) return;
    this.full = full;
    const fields = { volume: this.name, path: this.folder.path, freeBytes: this.freeBytes };
    if (full) this.#runtime.log.warn(fields, 'A volume is nearly full: producers wait while consumers drain');
    else this.#runtime.log.info(fields, 'A volume has room again: producers resume');
    this.onFullChange();
  }

  async #giveUpReserve(): Promise<void> {
    this.#reserve = 'changing';
    await this.folder.remove(this.#reserveName);
    this.#reserve = 'absent';
    this.onRoom();
  }

  async #restoreReserve(): Promise<void> {
    this.#reserve = 'changing';
    try {
      await withFile(this.folder.create(this.#reserveName), (file) => file.allocate(this.#reserveBytes));
    } catch (error) {
      if (!isOutOfSpace(error)) throw error;
      return this.#giveUpReserve();
    }
    this.#reserve = 'present';
    this.#exhausted = false;
    this.check();
    this.onRoom();
  }
}
