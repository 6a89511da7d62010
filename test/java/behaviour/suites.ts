import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { jta, type ClientVersion } from '../rig/index.ts';
import type { JavaSuite } from '../rig/suite.ts';

const folder = (name: string) => join(import.meta.dirname, name);

export const classesIn = (name: string) => readdirSync(folder(name)).map((file) => file.replace('.java', ''));

/** One compilation serves every suite of a client. HornetQ is compared with the newest client, unless SERVERS says more. */
export function program(client: ClientVersion): Omit<JavaSuite, 'classes' | 'server'> {
  const folders = ['support', 'common', 'restart', 'options', ...(client === '2.4' ? ['latest'] : [])];
  return {
    client,
    sources: folders.map(folder),
    artifacts: [jta],
    against: client === '2.4' ? ['ours', 'hornetq'] : ['ours'],
  };
}
