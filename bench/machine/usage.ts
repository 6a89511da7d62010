// What a process uses and what the host withholds, from Linux's /proc.
import { readFileSync, writeFileSync } from 'node:fs';

const ticksPerSecond = 100;

export interface CpuSeconds {
  all: number;
  kernel: number;
}

/** Of all its threads. */
export function cpuSeconds(pid: number): CpuSeconds {
  const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  const kernel = Number(fields[12]) / ticksPerSecond;
  return { all: Number(fields[11]) / ticksPerSecond + kernel, kernel };
}

/** For how long an average core was ready to run while a virtual machine's host ran something else. */
export function stolenSeconds(): number {
  const [total = '', ...cores] = readFileSync('/proc/stat', 'utf8').match(/^cpu.*/gm) ?? [];
  return Number(total.split(/ +/)[8]) / ticksPerSecond / cores.length;
}

export function resetPeakRss(pid: number): void {
  writeFileSync(`/proc/${pid}/clear_refs`, '5');
}

export function peakRssMiB(pid: number): number {
  return Number(/^VmHWM:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024;
}

/** Whether it has set up Linux AIO. The peers fall back to NIO without failing. */
export function usesAio(pid: number): boolean {
  return readFileSync(`/proc/${pid}/maps`, 'utf8').includes('/[aio]');
}
