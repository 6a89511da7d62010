import type { Problem } from '../api/resource.ts';
import { typeOf } from '../kube/kinds.ts';
import { defaultPlatform } from '../render/platform.ts';
import { validate } from '../validate/validate.ts';

/** What the operator would say against a spec. */
export function refusalsOf(name: string, spec: object): Problem[] {
  const resource = { ...typeOf('HornetQBroker'), metadata: { name, namespace: 'default' }, spec };
  return validate(resource, defaultPlatform).problems ?? [];
}
