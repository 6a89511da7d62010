import * as z from 'zod';

/** Each reason of the Ready condition, and whether it is good, passes by itself, is a fault, or needs an edit. */
export const readyReasons = {
  Serving: 'ready',
  ScaledToZero: 'ready',
  Starting: 'progress',
  Reloading: 'progress',
  Restarting: 'progress',
  PodTerminating: 'progress',
  Paused: 'progress',
  ScalingDown: 'progress',
  Unprotected: 'progress',
  SecretMissing: 'fault',
  ConfigMapMissing: 'fault',
  PodNotCreated: 'fault',
  VolumeUnbound: 'fault',
  Unschedulable: 'fault',
  ImagePullFailed: 'fault',
  ContainerNotStarted: 'fault',
  OutOfMemory: 'fault',
  BrokerCrashed: 'fault',
  BrokerImpaired: 'fault',
  BrokerUnreachable: 'fault',
  WriteRefused: 'fault',
  InvalidSpec: 'stalled',
  NameConflict: 'stalled',
  ConfigurationRejected: 'stalled',
  VolumeResizeRefused: 'stalled',
} as const;

export type ReadyReason = keyof typeof readyReasons;

export interface Verdict {
  reason: ReadyReason;
  message: string;
}

const conditionSchema = z.object({
  type: z.string().describe('Ready, Reconciling, Stalled, Degraded, Paused, Resizing or UpgradeAvailable.'),
  status: z.enum(['True', 'False', 'Unknown']).describe('Whether the condition holds.'),
  reason: z.string().describe('The cause in one word.'),
  message: z.string().describe('The cause in full.'),
  observedGeneration: z.int().describe('The generation that this condition speaks of.'),
  lastTransitionTime: z.string().describe('When the status last changed.'),
});

const retainedQueueSchema = z.object({
  name: z.string().describe('The name of the core queue.'),
  messages: z.int().describe('How many messages it holds, on all pods together.'),
});

const grantedSize = z.string().optional().describe('The size that the largest claim asks for.');

export const statusSchema = z
  .object({
    observedGeneration: z.int().describe('The generation that this status speaks of; -1 until the operator has run.'),
    conditions: z
      .array(conditionSchema)
      .optional()
      .describe("Ready is true only when every pod serves this generation's configuration."),
    replicas: z.int().optional().describe('How many brokers have a pod. A pair counts once.'),
    readyReplicas: z.int().optional().describe('How many pods accept clients.'),
    selector: z.string().optional().describe('Selects the pods, for kubectl scale and autoscalers.'),
    host: z.string().optional().describe('The name under which clients in the cluster reach the broker.'),
    image: z.string().optional().describe('The image that the pods are given.'),
    storage: z
      .object({ journal: grantedSize, paging: grantedSize, largeMessages: grantedSize })
      .optional()
      .describe('The sizes of the existing claims. A size in the spec cannot go below these.'),
    retainedQueues: z
      .array(retainedQueueSchema)
      .optional()
      .describe('Queues that have left the spec and stay because they hold messages.'),
  })
  .describe('What the operator has observed.');

export type BrokerStatus = z.infer<typeof statusSchema>;
export type Condition = z.infer<typeof conditionSchema>;
export type RetainedQueue = z.infer<typeof retainedQueueSchema>;

export function conditionOf(status: BrokerStatus | undefined, type: string): Condition | undefined {
  return status?.conditions?.find((condition) => condition.type === type);
}
