import { areas, type Disk, type DiskFile, type Folder } from '../store/disk/disk.ts';

/** Calls `guard`, which may throw, before every change and after every sync. */
export function guardedDisk(disk: Disk, guard: () => void): Disk {
  const guarded =
    <Arguments extends unknown[], Result>(change: (...values: Arguments) => Result) =>
    (...values: Arguments): Result => {
      guard();
      return change(...values);
    };

  const fileOf = (file: DiskFile): DiskFile => ({
    write: guarded(file.write.bind(file)),
    allocate: guarded(file.allocate.bind(file)),
    read: file.read.bind(file),
    readNow: file.readNow.bind(file),
    sync: () => file.sync().then(guard),
    trySyncNow() {
      const synced = file.trySyncNow();
      guard();
      return synced;
    },
    close: file.close.bind(file),
  });

  const folderOf = (folder: Folder): Folder => ({
    path: folder.path,
    list: folder.list.bind(folder),
    sizeOf: folder.sizeOf.bind(folder),
    space: folder.space.bind(folder),
    open: (name) => fileOf(folder.open(name)),
    create: guarded((name: string) => fileOf(folder.create(name))),
    rename: guarded(folder.rename.bind(folder)),
    remove: guarded(folder.remove.bind(folder)),
    sync: () => folder.sync().then(guard),
  });

  return Object.fromEntries(areas.map((area) => [area, folderOf(disk[area])])) as Disk;
}
