import type { Spec } from '../api/spec.ts';

export type PairMode = 'SharedStore' | 'Replicated';

/** Which pods there are to be. It differs from the spec while brokers that leave still hold messages. */
export interface Layout {
  brokers: number;
  /** The ordinals of the brokers that have a second pod. */
  backups: number[];
  /** Whether every pair would survive the loss of its live pod. */
  protected: boolean;
}

export function pairModeOf({ highAvailability }: Spec): PairMode | undefined {
  return highAvailability?.mode === 'None' ? undefined : highAvailability?.mode;
}

export function ordinalsBelow(count: number): number[] {
  return Array.from({ length: count }, (_, ordinal) => ordinal);
}

export function layoutAtRest(spec: Spec): Layout {
  return { brokers: spec.replicas, backups: pairModeOf(spec) ? ordinalsBelow(spec.replicas) : [], protected: true };
}
