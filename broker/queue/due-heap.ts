import type { Reference } from './reference.ts';

function isEarlier(left: Reference, right: Reference): boolean {
  return left.deliverAt < right.deliverAt || (left.deliverAt === right.deliverAt && left.order < right.order);
}

/** A binary heap, by time and then by order of arrival. */
export class DueHeap {
  readonly items: Reference[];

  constructor(items: Reference[] = []) {
    this.items = items;
  }

  get first(): Reference | undefined {
    return this.items[0];
  }

  push(reference: Reference): void {
    const heap = this.items;
    let index = heap.length;
    while (index > 0) {
      const parent = heap[(index - 1) >> 1] as Reference;
      if (!isEarlier(reference, parent)) break;
      heap[index] = parent;
      index = (index - 1) >> 1;
    }
    heap[index] = reference;
  }

  dropFirst(): void {
    const heap = this.items;
    const last = heap.pop();
    if (!last || heap.length === 0) return;
    let index = 0;
    for (;;) {
      const left = heap[index * 2 + 1];
      const right = heap[index * 2 + 2];
      const child = left && right && isEarlier(right, left) ? right : left;
      if (!child || !isEarlier(child, last)) break;
      heap[index] = child;
      index = index * 2 + (child === left ? 1 : 2);
    }
    heap[index] = last;
  }
}
