import { areas, type Area, type Disk, type DiskFile, type Folder, type Replica } from '../../store/disk/disk.ts';
import { MAX_PAYLOAD_BYTES } from './link.ts';
import type { Instruction } from './messages.ts';

export interface Mirror extends Replica {
  /** Whether a sync has to wait for anything but the local disk. */
  readonly holdsSyncs: boolean;
  /** Tells of a change that has been made here. */
  copy(instruction: Instruction, bytes?: Buffer): void;
  /** Follows a change that takes time, and is told of at its end. */
  during<Result>(change: Promise<Result>): Promise<Result>;
}

/** The backup knows files by name, and an open file can lose its name or get another. */
interface Handle {
  name: string | null;
}

/** A disk whose every change also goes to the mirror, and whose syncs wait for it. */
export function mirroredDisk(disk: Disk, mirror: Mirror): Disk {
  return Object.fromEntries(areas.map((area) => [area, mirroredFolder(disk[area], area, mirror)])) as Disk;
}

async function syncBoth(local: () => Promise<void>, mirror: Mirror): Promise<void> {
  await Promise.all([mirror.barrier(), local()]);
}

function mirroredFolder(folder: Folder, area: Area, mirror: Mirror): Folder {
  const handles = new Set<Handle>();
  const named = (name: string): Handle[] => [...handles].filter((handle) => handle.name === name);

  function fileOf(file: DiskFile, name: string): DiskFile {
    const handle: Handle = { name };
    handles.add(handle);
    return mirroredFile(file, area, handle, mirror, () => handles.delete(handle));
  }

  async function rename(name: string, to: string): Promise<void> {
    await folder.rename(name, to);
    for (const handle of named(to)) handle.name = null;
    for (const handle of named(name)) handle.name = to;
    mirror.copy({ do: 'rename', area, name, to });
  }

  async function remove(name: string): Promise<void> {
    for (const handle of named(name)) handle.name = null;
    await folder.remove(name);
    mirror.copy({ do: 'remove', area, name });
  }

  return {
    path: folder.path,
    replica: mirror,
    list: () => folder.list(),
    sizeOf: (name) => folder.sizeOf(name),
    space: () => folder.space(),
    open: (name) => fileOf(folder.open(name), name),
    create(name) {
      const file = fileOf(folder.create(name), name);
      mirror.copy({ do: 'create', area, name });
      return file;
    },
    rename: (name, to) => mirror.during(rename(name, to)),
    remove: (name) => remove(name),
    sync: () => syncBoth(() => folder.sync(), mirror),
  };
}

function mirroredFile(file: DiskFile, area: Area, handle: Handle, mirror: Mirror, onClose: () => void): DiskFile {
  return {
    write(bytes, position) {
      file.write(bytes, position);
      const { name } = handle;
      for (let done = 0; name !== null && done < bytes.length; done += MAX_PAYLOAD_BYTES) {
        const piece = bytes.subarray(done, done + MAX_PAYLOAD_BYTES);
        mirror.copy({ do: 'write', area, name, position: position + done }, piece);
      }
    },
    async allocate(length) {
      await file.allocate(length);
      if (handle.name !== null) mirror.copy({ do: 'allocate', area, name: handle.name, length });
    },
    read: (into, position) => file.read(into, position),
    readNow: (into, position) => file.readNow(into, position),
    // The backup works while a quick local sync holds this thread.
    sync: () => syncBoth(() => (file.trySyncNow() ? Promise.resolve() : file.sync()), mirror),
    trySyncNow: () => !mirror.holdsSyncs && file.trySyncNow(),
    close() {
      onClose();
      file.close();
    },
  };
}
