/** A semaphore. The waiter with the lowest rank goes first, and of equal ranks the newest. */
export class PrioritySemaphore {
  #free: number;
  readonly #waiting: { rank: number; start(): void }[] = [];

  constructor(atOnce: number) {
    this.#free = atOnce;
  }

  async acquire(rank: number): Promise<void> {
    if (this.#free > 0) {
      this.#free--;
      return;
    }
    await new Promise<void>((start) => {
      const after = this.#waiting.findLastIndex((other) => other.rank >= rank);
      this.#waiting.splice(after + 1, 0, { rank, start });
    });
  }

  release(): void {
    const next = this.#waiting.pop();
    if (next) next.start();
    else this.#free++;
  }
}
