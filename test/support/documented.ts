import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { repositoryRoot } from './prerequisites.ts';

/** The code blocks of one language under a second-level heading of a page in docs/. */
export function codeBlocks(page: string, heading: string, language: string) {
  const sections = readFileSync(join(repositoryRoot, 'docs', page), 'utf8').split(/^## /m);
  const section = sections.find((it) => it.startsWith(`${heading}\n`)) ?? '';
  return [...section.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'))].map(([, code]) => code!);
}

/** Runs before a documented command, so that the two executables are this checkout's. */
export const shellPrelude = ['hornetq-operator', 'hornetq-broker']
  .map((name) => `${name}() { "${process.execPath}" "${join(repositoryRoot, 'dist', `${name}.js`)}" "$@"; }\n`)
  .join('');
