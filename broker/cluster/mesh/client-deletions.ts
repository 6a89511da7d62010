import type { Message } from '../../message/message.ts';
import { bindingOf, takes, type Binding } from './bindings.ts';
import type { Candidate } from './choice.ts';

const MAX_REMEMBERED = 10_000;

/** The queues that clients have lately deleted, and whose messages they therefore do not want. */
export class ClientDeletions {
  readonly #byName = new Map<string, { binding: Binding | undefined; isBack: boolean }>();

  /** `queue` is undefined if this node no longer knows it. */
  note(name: string, queue: Candidate | undefined): void {
    const [oldest] = this.#byName.keys();
    if (oldest !== undefined && this.#byName.size >= MAX_REMEMBERED) this.#byName.delete(oldest);
    this.#byName.set(name, { binding: queue && bindingOf(queue), isBack: false });
  }

  noteCreated(name: string): void {
    const deletion = this.#byName.get(name);
    if (deletion) deletion.isBack = true;
  }

  has(name: string): boolean {
    return this.#byName.get(name)?.isBack === false;
  }

  /** Whether the message was for the deleted queue, and is for none of those that now have its name. */
  disowns(name: string, message: Message, successors: Candidate[]): boolean {
    const binding = this.#byName.get(name)?.binding;
    return !!binding && takes(binding, message) && !successors.some((each) => takes(bindingOf(each), message));
  }
}
