import type { WrittenSpec } from '../api/spec.ts';
import type { Notes } from './notes.ts';
import type { OldServer } from './old-server.ts';

/** A configuration on its way to becoming a resource. Each step of the import changes it in place. */
export interface Draft extends OldServer {
  /** The resource's name. */
  name: string;
  /** The fields of the spec that HornetQ has no option for. */
  deployment: Pick<WrittenSpec, 'replicas' | 'highAvailability' | 'plugins'>;
  notes: Notes;
}
