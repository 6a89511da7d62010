// Every check of a resource, for the controller and the offline commands alike.
import type { HornetQBroker, Problem } from '../api/resource.ts';
import type { KubeObject } from '../kube/objects.ts';
import type { Platform } from '../render/platform.ts';
import { configurationProblems } from './configuration.ts';
import { deploymentProblems } from './deployment.ts';
import { podProblems } from './pod.ts';
import { parseSpec } from './shape.ts';

export type Validation = { broker: HornetQBroker; problems?: undefined } | { broker?: undefined; problems: Problem[] };

export function validate(resource: KubeObject & { spec?: unknown }, platform: Platform): Validation {
  const parsed = parseSpec(resource.spec ?? {});
  if (Array.isArray(parsed)) return { problems: parsed };
  const broker = { ...resource, spec: parsed };
  // Each step may rely on those before it.
  for (const check of [deploymentProblems, configurationProblems, podProblems]) {
    const problems = check(broker, platform);
    if (problems.length > 0) return { problems };
  }
  return { broker };
}
