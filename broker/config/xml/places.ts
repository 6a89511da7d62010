import type { Place } from '../errors.ts';

// Kept beside the values rather than in them, so that what was read compares and prints as plain data.
const places = new WeakMap<object, Map<string, Place>>();

/** Records where a field was written; with no field, where the object itself was. */
export function setPlace(owner: object, field: string | undefined, place: Place): void {
  places.set(owner, (places.get(owner) ?? new Map<string, Place>()).set(field ?? '', place));
}

export function placeOf(owner: object, field = ''): Place | undefined {
  const known = places.get(owner);
  return known?.get(field) ?? known?.get('');
}
