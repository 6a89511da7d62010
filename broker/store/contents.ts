import type { Message } from '../message/message.ts';
import { AppendFile, AppendFiles } from './append-file.ts';
import type { Disk } from './disk/disk.ts';
import { PatchedFolder } from './disk/patched-folder.ts';
import type { Identity } from './identity.ts';
import type { BodyFinder } from './journal/fields.ts';
import { patchedAreas, type FilePatch } from './journal/records.ts';
import { LargeBodies } from './large-bodies.ts';
import { Ledger } from './ledger.ts';
import { pageFileName } from './paging/page-entry.ts';
import { Page } from './paging/page.ts';
import type { Runtime } from './settings.ts';
import { Volume } from './volume.ts';

/** The ledger, with the files that it names. Making one touches no file. */
export class Contents {
  readonly disk: Disk & Record<'paging' | 'largeMessages', PatchedFolder>;
  readonly identity: Identity;
  readonly runtime: Runtime;
  readonly ledger = new Ledger();
  readonly volumes: Readonly<Record<Volume['name'], Volume>>;
  readonly files: AppendFiles;
  readonly bodies: LargeBodies;
  /** For repair, which must tell a deleted queue from one whose record it lost. */
  readonly deletedQueueIds = new Set<number>();
  beforeAdd: ((message: Message, queueIds: readonly number[]) => void) | null = null;
  beforeGrowth: ((page: Page, fromLength: number) => void) | null = null;

  constructor(disk: Disk, identity: Identity, runtime: Runtime) {
    this.disk = {
      ...disk,
      paging: new PatchedFolder(disk.paging),
      largeMessages: new PatchedFolder(disk.largeMessages),
    };
    this.identity = identity;
    this.runtime = runtime;
    const volume = (name: Volume['name']): Volume => new Volume(name, this.disk[name], runtime);
    this.volumes = { journal: volume('journal'), paging: volume('paging'), largeMessages: volume('largeMessages') };
    this.files = new AppendFiles(runtime);
    this.bodies = new LargeBodies(this.files, this.volumes.largeMessages, identity.salt);
  }

  get patchBytes(): number {
    return this.disk.paging.patchBytes + this.disk.largeMessages.patchBytes;
  }

  readonly findBody: BodyFinder = (id, size) => this.bodies.recovered(id, size);

  recoveredPage(number: number, order: number, spillId: number): Page {
    const known = this.ledger.pages.get(number);
    if (known) return known;
    const page = new Page(number, new AppendFile(this.files, this.volumes.paging, pageFileName(number), 0));
    page.order = order;
    page.spillId = spillId;
    page.recovered = true;
    this.ledger.addPage(page);
    return page;
  }

  newPage(capacityBytes: number, spillId: number): Page {
    const number = this.ledger.lastPageNumber + 1;
    const page = new Page(number, new AppendFile(this.files, this.volumes.paging, pageFileName(number), null));
    page.capacityBytes = capacityBytes;
    page.spillId = spillId;
    this.ledger.addPage(page);
    return page;
  }

  /** Every patch, as it stands now. */
  listPatches(): FilePatch[] {
    return patchedAreas.flatMap((area) =>
      [...this.disk[area].patches].flatMap(([name, patches]) =>
        Array.from(patches, ([offset, bytes]) => ({ area, name, offset, bytes })),
      ),
    );
  }

  /** Throws unless every file that the ledger names is there and long enough. None is read. */
  requireFiles(): void {
    for (const { file } of [...this.ledger.pages.values(), ...this.bodies.byId.values()]) {
      const size = file.volume.folder.sizeOf(file.name);
      if (size === null) throw file.damaged(0, 'it is missing');
      if (size < file.length) throw file.damaged(size, 'it ends too soon');
    }
  }

  /** Ends a recovery: forgets the pages and bodies that nothing needs. */
  prune(): void {
    this.ledger.prune();
    this.bodies.sweep(() => {});
    this.deletedQueueIds.clear();
  }
}
