import type { ReadyReason } from '../api/status.ts';
import type { KubeObject } from '../kube/objects.ts';

export interface Notice {
  type: 'Normal' | 'Warning';
  reason: string;
  message: string;
}

type Write =
  /** `dry-run` asks whether the API server would take the object, before anything is changed. */
  | { verb: 'apply' | 'dry-run'; object: KubeObject }
  /** `orphan` deletes the object and leaves what it owns. */
  | { verb: 'delete' | 'orphan'; object: KubeObject }
  /** Takes over the fields that were added by hand, so that the next apply removes them. */
  | { verb: 'reclaim'; object: KubeObject }
  /** Asks the broker in a pod to move everything to the others, or to stop doing so. */
  | { verb: 'drain' | 'cancel-drain'; object: KubeObject }
  /** Tells the broker in a pod that a node of its cluster will never return. */
  | { verb: 'forget-node'; object: KubeObject; nodeId: string }
  | { verb: 'patch'; object: KubeObject; patch: object };

/** One write. Each is harmless to repeat, and leaves a state from which the next pass can go on. */
export type Action = Write & {
  /** The event that reports it. */
  notice?: Notice | undefined;
  /** The reason for status if the API server refuses it. */
  refusal?: ReadyReason;
};

export function notice(reason: string, message: string): Notice {
  return { type: 'Normal', reason, message };
}
