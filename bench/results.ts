import type { BrokerName, JournalType } from './brokers/contender.ts';
import type { Scenario } from './scenario.ts';

/** What one phase of one run measured. Latencies are in microseconds. */
export interface Figures {
  perSecond?: number;
  cpuMicrosPerMessage?: number;
  /** The part of that which is system time. */
  kernelMicrosPerMessage?: number;
  /** The peak during the phase. */
  rssMiB?: number;
  /** The client's share of one core, to tell when it is the limit. */
  clientCpuPercent?: number;
  /** The share of the machine's CPU time that its host gave to others. */
  stolenPercent?: number;
  p50?: number;
  p99?: number;
  p999?: number;
  /** From starting the process to the first session or delivery. */
  startMs?: number;
  /** The longest that our event loop was held. */
  stallMs?: number;
}

export type Phases = Record<string, Figures>;

export interface Run {
  broker: BrokerName;
  journal?: JournalType;
  phases: Phases;
  failure?: string;
}

export type ScenarioResults = Scenario & { runs: Run[] };

export interface Timing {
  warmUpSeconds: number;
  measureSeconds: number;
}

/** The file that a benchmark writes, and that reports are made from. */
export interface Results {
  version: 1;
  machine: string;
  settings: Timing & { repeat: number; scale: number };
  syncsPerSecond: number;
  scenarios: ScenarioResults[];
}
