// What keeps a valid spec from being rolled out.
import { referencesOf } from '../api/references.ts';
import type { HornetQBroker } from '../api/resource.ts';
import type { Verdict } from '../api/status.ts';
import type { KubeObject } from '../kube/objects.ts';
import type { Children } from '../render/render.ts';
import type { Observation } from './observation.ts';
import { isForeignClaim, ownershipOf } from './ownership.ts';
import { isOverlong, maxPasswordBytes, type Extract } from './referenced.ts';
import { unfitVolume } from './volume-fit.ts';
import { nameOf } from './wording.ts';

/** The first Secret, ConfigMap or claim that the broker needs and cannot use. */
export function unusableInput(observation: Observation, broker: HornetQBroker): Verdict | undefined {
  return missingReference(observation, broker) ?? foreignClaim(observation) ?? unfitVolume(broker, observation.claims);
}

function missingReference({ referenced }: Observation, broker: HornetQBroker): Verdict | undefined {
  for (const { kind, name, keys, path } of referencesOf(broker.spec)) {
    const fault = faultIn(referenced.get(`${kind}/${name}`), keys);
    const reason = kind === 'Secret' ? 'SecretMissing' : 'ConfigMapMissing';
    if (fault) return { reason, message: `${path}: ${kind} ${name} ${fault}` };
  }
  return undefined;
}

function faultIn(extract: Extract | undefined, keys: string[]): string | undefined {
  if (!extract) return 'does not exist';
  for (const key of keys) {
    if (!Object.hasOwn(extract, key)) return `has no key ${key}`;
    if (isOverlong(extract[key] ?? '')) return `has more than ${maxPasswordBytes} bytes under ${key}`;
  }
  return undefined;
}

function foreignClaim({ resource, claims }: Observation): Verdict | undefined {
  const claim = claims.find((it) => isForeignClaim(it, resource));
  return claim && nameConflict(claim);
}

function nameConflict(object: KubeObject): Verdict {
  const message = `${nameOf(object)} exists and is not this resource's. Remove it, or give the broker another name`;
  return { reason: 'NameConflict', message };
}

export function conflictIn({ resource, children }: Observation, desired: Children): Verdict | undefined {
  for (const role of Object.keys(desired) as (keyof Children)[]) {
    const live = children[role];
    if (!live || !desired[role]) continue;
    const ownership = ownershipOf(live, resource);
    if (ownership === 'foreign') return nameConflict(live);
    if (ownership === 'departing') return { reason: 'Starting', message: `Waiting for the old ${nameOf(live)} to go` };
  }
  return undefined;
}
