/** Makes callers wait while what is behind a port is being changed. */
export class Hold {
  readonly #holds = new Set<Promise<unknown>>();

  async during<Result>(work: () => Promise<Result>): Promise<Result> {
    const working = work();
    const hold = working.catch(() => {});
    this.#holds.add(hold);
    try {
      return await working;
    } finally {
      this.#holds.delete(hold);
    }
  }

  async passed(): Promise<void> {
    while (this.#holds.size > 0) await Promise.all(this.#holds);
  }
}
