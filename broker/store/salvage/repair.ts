// Writes what an inspection found. Damaged bytes are copied aside before anything is changed, and the store takes on
// its new state with the checkpoint, so a repair that is interrupted can simply be run again.
import type { Damage } from '../damage.ts';
import { areas, numberedFiles, pathOf, withFile, type Folder } from '../disk/disk.ts';
import { withWindow } from '../disk/file-window.ts';
import { FRAME_HEADER_BYTES, FrameWriter } from '../frames.ts';
import { identityFileOf, writeIdentity } from '../identity.ts';
import { Checkpoint } from '../journal/checkpoint.ts';
import { allocateSegment, segmentSizeFor } from '../journal/segments.ts';
import type { Ledger } from '../ledger.ts';
import { PageFrame, pageSeed } from '../paging/page-entry.ts';
import type { Inspection } from './inspect.ts';

const COPY_STEP_BYTES = 1024 * 1024;
/** Past any IDs that lost records had reserved, and the gaps between them. */
const ID_LEAP = 2 ** 30;

function copyAside({ folder, name, offset, length }: Damage, copyName: string): Promise<void> {
  return withFile(folder.create(copyName), (copy) => {
    withWindow(folder, name, (window) => {
      for (let done = 0; done < length; done += COPY_STEP_BYTES) {
        copy.write(window.at(offset + done, Math.min(COPY_STEP_BYTES, length - done)), done);
      }
    });
    return copy.sync();
  });
}

function fillOver({ folder, name, offset, length }: Damage, seed: number): Promise<void> {
  const filler = new FrameWriter(length);
  filler.seed = seed;
  filler.begin(PageFrame.filler).raw(Buffer.alloc(length - FRAME_HEADER_BYTES - 1));
  filler.end();
  return withFile(folder.open(name), (file) => {
    file.write(filler.finish(), offset);
    return file.sync();
  });
}

function highestId({ idLimit, queues, messages }: Ledger): number {
  let highest = idLimit;
  for (const ids of [queues.keys(), messages.keys()]) for (const id of ids) highest = Math.max(highest, id);
  return highest;
}

async function writeCheckpoint({ contents, end }: Inspection): Promise<void> {
  const { disk, ledger, identity, runtime } = contents;
  const folder = disk.journal;
  if (numberedFiles(folder, 'segment').length === 0) {
    await allocateSegment(folder, 1, segmentSizeFor(folder, runtime.journal.fileSize));
    await folder.sync();
  }
  ledger.segmentNumbers = numberedFiles(folder, 'segment');
  ledger.idLimit = highestId(ledger) + ID_LEAP;
  // The journal starts afresh beyond every batch on the disk, which makes all of them leftovers.
  const cursor = {
    segment: ledger.segmentNumbers[0] ?? 1,
    offset: 0,
    run: end.lastRun + 1,
    number: end.lastNumber + 1,
  };
  await new Checkpoint(ledger, identity.salt, cursor, contents.listPatches()).writeAtOnce(folder);
}

/** Returns the paths of the files that hold what was set aside. */
export async function repair(inspection: Inspection): Promise<string[]> {
  const { disk, ledger, identity, runtime } = inspection.contents;
  const suffix = `${new Date(runtime.clock.now()).toISOString().replace(/[-:]|\.\d+/g, '')}.damaged`;
  const kept: string[] = [];
  const keep = (folder: Folder, name: string): string => {
    kept.push(pathOf(folder, name));
    return name;
  };
  for (const damage of inspection.damage) {
    if (damage.length > 0) await copyAside(damage, keep(damage.folder, `${damage.name}.${damage.offset}.${suffix}`));
  }
  for (const { folder, name } of inspection.spoiled) {
    if (folder.sizeOf(name) !== null) await folder.rename(name, keep(folder, `${name}.${suffix}`));
  }
  // The checkpoint builds on the last writes of a broker that may have been killed.
  for (const { file } of [...ledger.pages.values(), ...inspection.contents.bodies.byId.values()]) {
    await withFile(file.volume.folder.open(file.name), (handle) => handle.sync());
  }
  await Promise.all(areas.map((area) => disk[area].sync()));
  await writeCheckpoint(inspection);
  for (const damage of inspection.damage) {
    const page = damage.folder === disk.paging ? ledger.pages.get(Number.parseInt(damage.name, 10)) : undefined;
    if (page && damage.offset < page.journalledLength) await fillOver(damage, pageSeed(identity.salt, page.number));
    const area = areas.find((each) => damage.name === identityFileOf(each));
    if (area) await writeIdentity(disk, area, identity);
  }
  return kept;
}
