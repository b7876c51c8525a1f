interface Entry {
  readonly value: unknown;
  readonly bytes: number;
  readonly dispose: (() => void) | undefined;
  /** In use by the running task, and so not to be evicted. */
  pinned: boolean;
}

/** What a worker holds between tasks. It stays within a budget by evicting the least recently used. */
export class Cache {
  /** In order of last use. */
  readonly #entries = new Map<string, Entry>();
  #bytes = 0;
  #budget = 0;

  /** Starts a task: nothing is in use, and the cache shrinks to what the task leaves it. */
  begin(budget: number): void {
    for (const entry of this.#entries.values()) entry.pinned = false;
    this.#budget = budget;
    this.#makeRoom(0);
  }

  clear(): void {
    for (const name of this.#entries.keys()) this.#evict(name);
  }

  find(name: string): unknown {
    const entry = this.#entries.get(name);
    if (!entry) return undefined;
    this.#entries.delete(name);
    this.#entries.set(name, entry);
    return entry.value;
  }

  /** Holds the value if there is room for it beside what is in use. */
  offer(name: string, value: unknown, bytes: number): void {
    this.#evict(name);
    if (bytes <= this.#budget && this.#makeRoom(bytes))
      this.#add(name, { value, bytes, dispose: undefined, pinned: false });
  }

  /**
   * Returns the value under the name, building it if need be, and pins it for this task. Other built
   * values that are not in use go first, even if they would fit, so that their memory can be reused.
   */
  async keep<T extends { dispose(): void }>(name: string, bytes: number, build: () => Promise<T>): Promise<T> {
    const held = this.#entries.get(name);
    if (held) {
      held.pinned = true;
      return this.find(name) as T;
    }
    for (const [other, entry] of this.#entries) if (entry.dispose && !entry.pinned) this.#evict(other);
    this.#makeRoom(bytes);
    this.#add(name, { value: undefined, bytes, dispose: undefined, pinned: true });
    const value = await build().finally(() => this.#evict(name));
    this.#add(name, { value, bytes, dispose: () => value.dispose(), pinned: true });
    return value;
  }

  #add(name: string, entry: Entry): void {
    this.#entries.set(name, entry);
    this.#bytes += entry.bytes;
  }

  #evict(name: string): void {
    const entry = this.#entries.get(name);
    this.#entries.delete(name);
    this.#bytes -= entry?.bytes ?? 0;
    entry?.dispose?.();
  }

  #makeRoom(bytes: number): boolean {
    for (const [name, entry] of this.#entries) {
      if (this.#bytes + bytes <= this.#budget) break;
      if (!entry.pinned) this.#evict(name);
    }
    return this.#bytes + bytes <= this.#budget;
  }
}
