import * as z from 'zod';
import { objectName, openObject, quantity, stringMap } from './schema-parts.ts';

const amounts = z.record(z.string(), quantity).optional();

export const resourcesSchema = z
  .strictObject({
    requests: amounts.describe('What the scheduler reserves.'),
    limits: amounts.describe('What the broker may use. It sizes its memory budget from the memory limit.'),
  })
  .describe("Resources of the broker's container. Default: 512Mi of memory, and a request for 100m of CPU.");

const objects = z.array(openObject).optional();

export const podSchema = z
  .strictObject({
    labels: stringMap('More labels for the pods.'),
    annotations: stringMap('Annotations for the pods.'),
    nodeSelector: stringMap('Labels that a node must have.'),
    affinity: openObject.optional().describe("As in a pod. Default: prefer nodes without this resource's other pods."),
    tolerations: objects.describe('As in a pod.'),
    topologySpreadConstraints: objects.describe('As in a pod.'),
    priorityClassName: objectName.optional().describe('As in a pod.'),
    serviceAccountName: objectName
      .optional()
      .describe("Service account of the pods. Its token is not mounted. Default: the namespace's default."),
    securityContext: openObject
      .optional()
      .describe(
        'Merged over the default: not root, the default seccomp profile and, except on OpenShift, fsGroup 1000.',
      ),
    terminationGracePeriodSeconds: z.int().min(0).max(86_400).optional().describe('As in a pod. Default: 60.'),
    env: objects.describe("More environment variables for the broker's container."),
    volumes: objects.describe('More volumes for the pods.'),
    volumeMounts: objects.describe("More mounts for the broker's container."),
    patch: openObject
      .optional()
      .describe(
        "Merged into the pod's spec; lists merge by name, and the broker's container is `broker`. " +
          "It cannot change the pod's identity, the broker's command or its volumes, or reach the node.",
      ),
  })
  .describe('Settings of the pods. A change restarts them.');
