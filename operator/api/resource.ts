import type { KubeObject } from '../kube/objects.ts';
import { annotations } from './names.ts';
import type { Spec } from './spec.ts';
import type { BrokerStatus } from './status.ts';

export interface HornetQBroker extends KubeObject {
  spec: Spec;
  status?: BrokerStatus;
}

export function isPaused({ metadata }: HornetQBroker): boolean {
  return metadata.annotations?.[annotations.paused] === 'true';
}

/** A fault in a resource, and the field that has it. */
export interface Problem {
  path: string;
  message: string;
}

export function describeProblem({ path, message }: Problem): string {
  return `${path}: ${message}`;
}
