import { locate, type Place } from '../../broker/config/errors.ts';
import { placeOf } from '../../broker/config/xml/places.ts';

/** What the import changed or left out. */
export class Notes {
  readonly #notes: { place: Place; message: string }[] = [];
  #fallback: Place = { file: '' };

  readonly add = (place: Place, message: string): void => {
    this.#notes.push({ place, message });
  };

  /** Where notes point when they are about the server as a whole. */
  set serverPlace(place: Place) {
    this.#fallback = place;
  }

  /** About a field of something that was read; with no field, about the thing itself. */
  about(owner: object, field: string | undefined, message: string): void {
    this.add(placeOf(owner, field) ?? this.#fallback, message);
  }

  /** Removes a field with a note, if it is set. */
  drop<T extends object>(owner: T, field: keyof T & string, reason: string): void {
    if (owner[field] === undefined) return;
    this.about(owner, field, `${field.replace(/[A-Z]/g, (it) => `-${it.toLowerCase()}`)} is left out: ${reason}`);
    delete owner[field];
  }

  lines(): string[] {
    const sorted = this.#notes.toSorted(
      ({ place: a }, { place: b }) => a.file.localeCompare(b.file, 'en') || (a.line ?? 0) - (b.line ?? 0),
    );
    return [...new Set(sorted.map(({ place, message }) => locate(place, message)))];
  }
}
