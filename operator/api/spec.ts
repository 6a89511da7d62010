// The resource's spec. The broker's own options come from the option table; the rest is declared here.
import * as z from 'zod';
import { specSchema as optionSchema } from '../../broker/config/schema.ts';
import { specOptions, type SpecOptions } from './options.ts';
import { podSchema, resourcesSchema } from './pod-spec.ts';
import { objectName, openObject, stringMap } from './schema-parts.ts';
import { storageSchema } from './storage-spec.ts';

const port = z.int().min(1).max(65535);

const serviceSchema = z
  .strictObject({
    type: z
      .enum(['ClusterIP', 'NodePort', 'LoadBalancer'])
      .optional()
      .describe('Type of the Service. Only a ClusterIP Service carries the HTTP port. Default: ClusterIP.'),
    labels: stringMap('More labels for the Service.'),
    annotations: stringMap('Annotations for the Service, such as those of a load balancer.'),
    nodePorts: z
      .record(z.string(), port)
      .optional()
      .describe('Fixed node ports, by the name of an acceptor, `jndi` or `jndi-rmi`. Default: Kubernetes chooses.'),
    externalTrafficPolicy: z
      .enum(['Cluster', 'Local'])
      .optional()
      .describe("Local keeps the clients' addresses. Default: Cluster."),
    loadBalancerClass: z.string().optional().describe("Load balancer implementation. Default: the cluster's."),
    loadBalancerSourceRanges: z
      .array(z.string())
      .optional()
      .describe('CIDR ranges that the load balancer lets in. Default: all.'),
  })
  .describe('The Service to which clients connect.');

const jndiSchema = z
  .strictObject({
    enabled: z.boolean().optional().describe('Serve JNDI lookups on ports 1099 and 1098. Default: true.'),
    advertisedHost: z
      .string()
      .max(253)
      .regex(/^[A-Za-z0-9:][A-Za-z0-9.:-]*$/, 'expected a host name or an IP address')
      .optional()
      .describe("Host that clients are told to connect to. Default: the Service's name in the cluster."),
    advertisedRmiPort: port
      .optional()
      .describe("Port at which clients reach JNDI's second port on that host. Default: 1098."),
  })
  .describe('Lookups at jnp://HOST:1099.');

const networkPolicySchema = z
  .strictObject({
    enabled: z.boolean().optional().describe('Create a NetworkPolicy. Default: false.'),
    clients: z
      .array(openObject)
      .optional()
      .describe("NetworkPolicy peers that may reach the acceptors and JNDI. Default: the namespace's pods."),
    monitoring: z
      .array(openObject)
      .optional()
      .describe('NetworkPolicy peers that may reach the HTTP port, beside the operator. Default: none.'),
  })
  .describe('Limits who can connect to the pods.');

/** The fields that are not in the option table. */
export const deploymentSchema = z.strictObject({
  replicas: z
    .int()
    .min(0)
    .max(1000)
    .default(1)
    .describe('Number of brokers, which form a cluster. 0 stops them and keeps their data.'),
  highAvailability: z
    .strictObject({
      mode: z
        .enum(['None', 'SharedStore', 'Replicated'])
        .optional()
        .describe('Kind of backup. It can change only from None to Replicated. Default: None.'),
    })
    .optional()
    .describe('Gives each broker a backup that takes over when it fails.'),
  image: z
    .string()
    .regex(/^\S+$/, 'expected an image reference')
    .optional()
    .describe("Image of the broker. Default: the operator's, as it was when the broker was created."),
  imagePullPolicy: z
    .enum(['Always', 'IfNotPresent', 'Never'])
    .optional()
    .describe("When to pull the image. Default: the operator's own policy for its image, else as in Kubernetes."),
  imagePullSecrets: z
    .array(z.strictObject({ name: objectName.describe('Name of the Secret.') }))
    .optional()
    .describe('Secrets with which the image is pulled.'),
  upgradePolicy: z
    .enum(['Manual', 'Automatic'])
    .optional()
    .describe("With Automatic, a broker that names no image restarts on each new operator's. Default: Manual."),
  queueRemoval: z
    .enum(['WhenEmpty', 'Always'])
    .optional()
    .describe('When a queue that has left the spec is deleted. Always destroys its messages. Default: WhenEmpty.'),
  xaRecovery: z
    .enum(['AllPods', 'OwnPod'])
    .optional()
    .describe(
      'Whose XA branches a pod lists and completes. OwnPod needs a recovery resource for each pod. Default: AllPods.',
    ),
  resources: resourcesSchema.optional(),
  storage: storageSchema,
  pod: podSchema.optional(),
  service: serviceSchema.optional(),
  jndi: jndiSchema.optional(),
  plugins: z
    .array(z.strictObject({ configMapName: objectName.describe('ConfigMap with one CLASS.mjs key for each class.') }))
    .max(32)
    .optional()
    .describe('Modules that stand in for Java classes. A change to one restarts the pods.'),
  podDisruptionBudget: z
    .strictObject({
      enabled: z.boolean().optional().describe('Create a PodDisruptionBudget. Default: true.'),
      maxUnavailable: z
        .int()
        .min(0)
        .max(1000)
        .optional()
        .describe('Serving pods that a drain may take at once. 0 blocks drains. Default: 1.'),
    })
    .optional()
    .describe('Limits evictions, as by a node drain.'),
  networkPolicy: networkPolicySchema.optional(),
});

export const specSchema = deploymentSchema.extend({
  configuration: optionSchema(specOptions.configuration).optional(),
  jms: optionSchema(specOptions.jms).optional(),
  users: optionSchema(specOptions.users).optional(),
});

/** A spec with the defaults that the API server fills in. */
export type Spec = z.output<typeof deploymentSchema> & SpecOptions;
/** A spec as it is written in a manifest. */
export type WrittenSpec = z.input<typeof deploymentSchema> & SpecOptions;
