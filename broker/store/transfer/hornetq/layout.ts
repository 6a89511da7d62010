// Finds HornetQ's four directories by what they hold, since every installation names them differently.
import { readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { UsageError } from '../../../errors.ts';
import type { Folder } from '../../disk/disk.ts';
import { RealFolder } from '../../disk/real-folder.ts';

export const MESSAGE_FILES = /^hornetq-data-\d+\.hq$/;
export const BINDING_FILES = /^hornetq-bindings-\d+\.bindings$/;
export const JMS_FILES = /^hornetq-jms-\d+\.jms$/;
const LARGE_FILES = /^\d+\.msg$/;
const DEEPEST_LEVEL = 4;
/** What a replicating backup keeps of its earlier lives. */
const SKIPPED = /^(oldreplica\.\d+|lost\+found|\..*)$/;

export interface HornetQLayout {
  journal: Folder;
  bindings: Folder;
  /** One for each address. */
  pageFolders: Folder[];
  largeMessages: Folder | null;
}

function walk(path: string, level: number, found: Map<string, string[]>, seen: Set<string>): void {
  if (seen.has(realpathSync(path))) return;
  seen.add(realpathSync(path));
  const entries = readdirSync(path, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  const names = entries.map(({ name }) => name);
  found.set(path, names);
  for (const entry of level < DEEPEST_LEVEL ? entries : []) {
    const child = join(path, entry.name);
    const linksToDirectory = entry.isSymbolicLink() && statSync(child, { throwIfNoEntry: false })?.isDirectory();
    if ((entry.isDirectory() || linksToDirectory) && !SKIPPED.test(entry.name)) walk(child, level + 1, found, seen);
  }
}

/** HornetQ locks server.lock while it runs. Only Linux can be asked without touching the file. */
function refuseRunningServer(journal: Folder): void {
  const lock = statSync(join(journal.path, 'server.lock'), { throwIfNoEntry: false, bigint: true });
  if (!lock || process.platform !== 'linux') return;
  const hex = (value: bigint): string => value.toString(16).padStart(2, '0');
  const minor = (lock.dev & 0xffn) | ((lock.dev >> 12n) & 0xfff00n);
  const locks = statSync('/proc/locks', { throwIfNoEntry: false }) ? readFileSync('/proc/locks', 'latin1') : '';
  if (!locks.includes(` ${hex((lock.dev >> 8n) & 0xfffn)}:${hex(minor)}:${lock.ino} `)) return;
  throw new UsageError(`A HornetQ is running on ${journal.path}. Stop it first.`);
}

/** The folders whose files an import reads, relative to `root`. */
export function foldersUnder(root: string): string[] {
  const { journal, bindings, pageFolders, largeMessages } = findLayout(root);
  const folders = [journal, bindings, ...pageFolders, ...(largeMessages ? [largeMessages] : [])];
  return [...new Set(folders.map(({ path }) => relative(root, path) || '.'))];
}

export function findLayout(root: string): HornetQLayout {
  const found = new Map<string, string[]>();
  walk(root, 0, found, new Set());
  const holding = (pattern: RegExp): string[] =>
    [...found].filter(([, names]) => names.some((name) => pattern.test(name))).map(([path]) => path);
  const atMostOne = (what: string, paths: string[]): Folder | null => {
    if (paths.length > 1)
      throw new UsageError(`${root} holds several ${what}: ${paths.join(', ')}. Name one server's.`);
    return paths[0] === undefined ? null : new RealFolder(paths[0], true);
  };
  const journal = atMostOne('journals', holding(MESSAGE_FILES));
  const bindings = atMostOne('bindings directories', holding(BINDING_FILES));
  if (!journal || !bindings) {
    const missing = journal ? 'hornetq-bindings-N.bindings' : 'hornetq-data-N.hq';
    throw new UsageError(
      `${root} is not a whole HornetQ data directory: there is no ${missing} in or under it. ` +
        'Name a folder that holds, or links to, the bindings, journal, paging and large-message directories.',
    );
  }
  refuseRunningServer(journal);
  const pagePaths = holding(/^(address\.txt|\d{9,}\.page)$/);
  atMostOne('paging directories', [...new Set(pagePaths.map((path) => dirname(path)))]);
  const pageFolders = pagePaths.map((path) => new RealFolder(path, true));
  return {
    journal,
    bindings,
    pageFolders,
    largeMessages: atMostOne('large-message directories', holding(LARGE_FILES)),
  };
}
