/** Callbacks that wait for tickets. Those that wake together run in the order in which they came. */
export class Waiters {
  #tickets: number[] = [];
  #callbacks: (() => void)[] = [];

  get isEmpty(): boolean {
    return this.#tickets.length === 0;
  }

  add(ticket: number, callback: () => void): void {
    this.#tickets.push(ticket);
    this.#callbacks.push(callback);
  }

  wake(reached: number): void {
    if (this.isEmpty) return;
    const tickets = this.#tickets;
    const callbacks = this.#callbacks;
    this.#tickets = [];
    this.#callbacks = [];
    // Those that stay go back first, ahead of any that the callbacks add.
    for (let index = 0; index < tickets.length; index++) {
      if (tickets[index]! > reached) this.add(tickets[index]!, callbacks[index]!);
    }
    for (let index = 0; index < tickets.length; index++) if (tickets[index]! <= reached) callbacks[index]!();
  }
}
