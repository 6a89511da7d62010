import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import { cacheDirectory, exclusively } from './cache.ts';
import { quickJvm, runTool } from './tool.ts';

function javaFiles(path: string): string[] {
  if (!statSync(path).isDirectory()) return [path];
  const names = readdirSync(path, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.java'));
  return names.sort().map((name) => join(path, name));
}

/** Compiles Java files, or folders of them, and returns the folder of classes. Cached by content and class path. */
export async function compile(sources: string[], classpath: string[]): Promise<string> {
  const files = sources.flatMap(javaFiles);
  const hash = createHash('sha256').update(classpath.join(delimiter));
  for (const file of files) hash.update(`\0${basename(file)}\0`).update(readFileSync(file));
  const key = hash.digest('hex').slice(0, 24);
  const classes = join(cacheDirectory, 'classes', key);
  if (existsSync(classes)) return classes;

  await exclusively(key, async () => {
    if (existsSync(classes)) return;
    const work = `${classes}.${process.pid}`;
    mkdirSync(work, { recursive: true });
    try {
      const options = ['--release', '17', '-encoding', 'UTF-8', '-proc:none', '-nowarn', '-d', work];
      const jvm = quickJvm.map((option) => `-J${option}`);
      await runTool('javac', [...jvm, ...options, '-cp', classpath.join(delimiter), ...files]);
      renameSync(work, classes);
    } finally {
      rmSync(work, { recursive: true, force: true });
    }
  });
  return classes;
}
