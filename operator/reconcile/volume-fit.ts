// Volumes outlive a resource, so one that is applied anew may find those of another mode.
import { placeOf, volumeNames } from '../api/names.ts';
import type { HornetQBroker } from '../api/resource.ts';
import type { Verdict } from '../api/status.ts';
import type { Claim } from '../kube/objects.ts';
import { pairModeOf } from '../render/layout.ts';

export function unfitVolume({ metadata, spec }: HornetQBroker, claims: Claim[]): Verdict | undefined {
  const mode = pairModeOf(spec);
  for (const claim of claims) {
    const { name } = claim.metadata;
    const place = placeOf(`${volumeNames.journal}-${metadata.name}`, name);
    if (!place || claim.metadata.deletionTimestamp) continue;
    if (place.isBackup && mode !== 'Replicated') {
      return refusal(`${name} is from a replicated pair, and may hold the newest data. Write Replicated, or delete it`);
    }
    if (mode === 'SharedStore' && !claim.spec?.accessModes?.includes('ReadWriteMany')) {
      return refusal(`SharedStore needs ReadWriteMany volumes, and ${name} is not one. Write Replicated`);
    }
  }
  return undefined;
}

function refusal(cause: string): Verdict {
  return { reason: 'InvalidSpec', message: `spec.highAvailability.mode: ${cause}` };
}
