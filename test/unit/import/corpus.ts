import { globSync } from 'node:fs';
import { join } from 'node:path';
import { type Imported, importConfiguration } from '../../../operator/import/import.ts';
import { sharedDirectory } from '../../support/prerequisites.ts';

export const corpus = join(sharedDirectory, 'corpus');

export interface Outcome {
  /** Relative to the corpus. */
  path: string;
  server?: string;
  imported?: Imported;
  error?: string;
}

/** Imports each file by itself and each folder as a whole; where there are several servers, each of them. */
export function importCorpus(): Outcome[] {
  const paths = [...globSync('*/*/*.xml', { cwd: corpus }), ...globSync('*/*/', { cwd: corpus })].toSorted();
  return paths.flatMap((path) => outcomesOf(path));
}

function outcomesOf(path: string, server?: string): Outcome[] {
  try {
    return [{ path, server, imported: importConfiguration([join(corpus, path)], { name: 'imported', server }) }];
  } catch (error) {
    const { message } = error as Error;
    const servers = server === undefined ? message.match(/(?<=\n {2})\S+/g) : null;
    return servers?.flatMap((id) => outcomesOf(path, id)) ?? [{ path, server, error: message }];
  }
}
