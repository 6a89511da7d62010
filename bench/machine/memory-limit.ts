import { existsSync, mkdtempSync, readFileSync, rmdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const root = '/sys/fs/cgroup';

/** A cgroup with a memory limit and no swap, as a container has. Needs root. */
export class MemoryLimit implements Disposable {
  readonly #isV2 = existsSync(join(root, 'cgroup.controllers'));
  readonly #group: string;

  constructor(mebibytes: number) {
    if (process.getuid?.() !== 0) throw new Error('Setting a memory limit needs root');
    const bytes = String(mebibytes * 1024 * 1024);
    this.#group = mkdtempSync(join(root, this.#isV2 ? '' : 'memory', 'hornetq-bench-'));
    writeFileSync(join(this.#group, this.#isV2 ? 'memory.max' : 'memory.limit_in_bytes'), bytes);
    const swap = join(this.#group, this.#isV2 ? 'memory.swap.max' : 'memory.memsw.limit_in_bytes');
    if (existsSync(swap)) writeFileSync(swap, this.#isV2 ? '0' : bytes);
  }

  /** Put before a command, runs it under the limit. */
  get wrapper(): string[] {
    return ['sh', '-c', 'echo $$ > "$0" && exec "$@"', join(this.#group, 'cgroup.procs')];
  }

  get hasKilled(): boolean {
    const events = readFileSync(join(this.#group, this.#isV2 ? 'memory.events' : 'memory.oom_control'), 'utf8');
    return /^oom_kill [1-9]/m.test(events);
  }

  [Symbol.dispose](): void {
    rmdirSync(this.#group);
  }
}
