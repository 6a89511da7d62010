/** Callbacks that wait for tickets. They run in the order of their tickets, and then of their coming. */
export class Waiters {
  readonly #tickets: number[] = [];
  readonly #callbacks: (() => void)[] = [];

  get isEmpty(): boolean {
    return this.#tickets.length === 0;
  }

  add(ticket: number, callback: () => void): void {
    const tickets = this.#tickets;
    let index = tickets.length;
    for (; index > 0 && tickets[index - 1]! > ticket; index--) {
      tickets[index] = tickets[index - 1]!;
      this.#callbacks[index] = this.#callbacks[index - 1]!;
    }
    tickets[index] = ticket;
    this.#callbacks[index] = callback;
  }

  wake(reached: number): void {
    let count = 0;
    while (count < this.#tickets.length && this.#tickets[count]! <= reached) count++;
    if (count === 0) return;
    this.#tickets.splice(0, count);
    for (const callback of this.#callbacks.splice(0, count)) callback();
  }
}
