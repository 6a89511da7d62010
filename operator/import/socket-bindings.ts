import { childrenNamed, type XmlElement } from '../../broker/config/xml/document.ts';
import type { Expressions } from './expressions.ts';

export interface Address {
  /** Only for another machine. */
  host?: string | undefined;
  port: number;
}

/** The ports that an application server's file gives to the names which its messaging subsystem uses. */
export class SocketBindings {
  readonly #groups: XmlElement[];
  readonly #profile: XmlElement | undefined;
  readonly #expressions: Expressions;
  readonly #serverGroupBinding: XmlElement | undefined;

  constructor(root: XmlElement, profile: XmlElement | undefined, expressions: Expressions) {
    this.#profile = profile;
    this.#expressions = expressions;
    const profileName = profile?.attributes.get('name');
    const serverGroup = childrenNamed(childrenNamed(root, 'server-groups')[0], 'server-group').find(
      ({ attributes }) => attributes.get('profile') === profileName,
    );
    this.#serverGroupBinding = childrenNamed(serverGroup, 'socket-binding-group')[0];
    const preferred = this.#serverGroupBinding?.attributes.get('ref') ?? `${profileName}-sockets`;
    const rank = ({ attributes }: XmlElement): number => (attributes.get('name') === preferred ? 0 : 1);
    this.#groups = [root, ...childrenNamed(root, 'socket-binding-groups')]
      .flatMap((parent) => childrenNamed(parent, 'socket-binding-group'))
      .toSorted((a, b) => rank(a) - rank(b));
  }

  addressOf(name: string, followLocal = true): Address | undefined {
    const read = (element: XmlElement | undefined, attribute: string): string | undefined =>
      this.#expressions.attribute(element, attribute);
    for (const group of this.#groups) {
      const binding = group.children.find(({ attributes }) => attributes.get('name') === name);
      if (!binding) continue;
      const local = read(childrenNamed(binding, 'local-destination')[0], 'socket-binding-ref');
      if (local !== undefined) return followLocal ? this.addressOf(local, false) : undefined;
      const [remote] = childrenNamed(binding, 'remote-destination');
      const port = Number(read(remote ?? binding, 'port'));
      if (!(port > 0)) return undefined;
      if (remote) return { host: read(remote, 'host'), port };
      if (read(binding, 'fixed-port') === 'true') return { port };
      return {
        port: port + (Number(read(this.#serverGroupBinding, 'port-offset') ?? read(group, 'port-offset')) || 0),
      };
    }
    return undefined;
  }

  /** The socket binding of one of the web server's listeners. */
  bindingOfListener(listener: string): string {
    const listeners = (this.#profile?.children ?? [])
      .flatMap((subsystem) => childrenNamed(subsystem, 'server'))
      .flatMap(({ children }) => children);
    const found = listeners.find((it) => it.name.endsWith('-listener') && it.attributes.get('name') === listener);
    return found?.attributes.get('socket-binding') ?? 'http';
  }
}
