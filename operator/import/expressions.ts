// Values for ${…}. The machine that imports is not the one that ran HornetQ, so its environment does not count.
import type { Place } from '../../broker/config/errors.ts';
import { childrenNamed, type XmlElement } from '../../broker/config/xml/document.ts';
import { type Properties, type Resolve, resolveText } from '../../broker/config/xml/placeholders.ts';
import type { Notes } from './notes.ts';

export class Expressions {
  /** The elements in which a placeholder had no value. */
  readonly unresolved = new Set<Place>();
  readonly #values: Map<string, string>;
  readonly #noted = new Set<string>();
  readonly #notes: Notes;

  constructor(properties: Properties, notes: Notes) {
    this.#values = new Map(Object.entries(properties));
    this.#notes = notes;
  }

  /** Takes in an application server's `<system-properties>`, as far as -D has not set them. */
  addSystemProperties(root: XmlElement): void {
    const properties = childrenNamed(root, 'system-properties').flatMap(({ children }) => children);
    for (const { attributes } of properties) {
      const [name, raw] = [attributes.get('name'), attributes.get('value')];
      if (name === undefined || raw === undefined || this.#values.has(name)) continue;
      let complete = true;
      const value = resolveText(raw, root.place, (inner, hasDefault) => {
        complete &&= inner !== 'VAULT' && (hasDefault || this.#values.has(inner));
        return this.#values.get(inner);
      });
      if (complete) this.#values.set(name, value);
    }
  }

  readonly resolve: Resolve = (name, hasDefault, place) => {
    if (name === 'VAULT') {
      this.unresolved.add(place);
      this.#notes.add(place, "a value is in the application server's vault, which cannot be opened here.");
      return '';
    }
    // An application server tries each name of ${a,b} in turn.
    const names = [name, ...name.split(',').map((it) => it.trim())];
    const value = names.map((it) => this.#values.get(it)).find((it) => it !== undefined);
    if (value !== undefined) return value;
    if (!hasDefault) this.unresolved.add(place);
    const outcome = hasDefault ? 'takes its default' : 'has no value and is read as empty';
    const message = `\${${name}} ${outcome}. If the server was started with a value, give it with -D${names[1]}=….`;
    if (!this.#noted.has(message)) this.#notes.add(place, message);
    this.#noted.add(message);
    return undefined;
  };

  attribute(element: XmlElement | undefined, name: string): string | undefined {
    const raw = element?.attributes.get(name);
    return element && raw !== undefined ? resolveText(raw, element.place, this.resolve).trim() : undefined;
  }
}
