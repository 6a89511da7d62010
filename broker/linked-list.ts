export interface Linked<Node> {
  previous: Node | null;
  next: Node | null;
}

/** The nodes carry their own links, so nothing is allocated and any of them is removed in constant time. */
export class LinkedList<Node extends Linked<Node>> {
  first: Node | null = null;
  last: Node | null = null;

  /** With null, at the front. */
  insertAfter(previous: Node | null, node: Node): void {
    const next = previous ? previous.next : this.first;
    node.previous = previous;
    node.next = next;
    if (previous) previous.next = node;
    else this.first = node;
    if (next) next.previous = node;
    else this.last = node;
  }

  append(node: Node): void {
    this.insertAfter(this.last, node);
  }

  /** The node must be in this list or in none. */
  has(node: Node): boolean {
    return node.previous !== null || this.first === node;
  }

  remove(node: Node): void {
    this.removeLeavingTrail(node);
    node.previous = null;
  }

  /** The node keeps `previous`, so that a cursor resting on it can find its way back. `has` cannot tell that it left. */
  removeLeavingTrail(node: Node): void {
    const { previous, next } = node;
    if (previous) previous.next = next;
    else this.first = next;
    if (next) next.previous = previous;
    else this.last = previous;
    node.next = null;
  }
}
