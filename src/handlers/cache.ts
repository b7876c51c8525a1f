/** What a worker holds between tasks. */
import type { Keepable } from '../core/engine/task.ts';

/** Decoded objects, within a budget. The least recently used go first. */
export class Cache {
  /** In order of last use. */
  readonly #entries = new Map<string, { readonly value: unknown; readonly bytes: number }>();
  #room: number;
  readonly #budget: number;

  constructor(budget: number) {
    this.#budget = budget;
    this.#room = budget;
  }

  find(name: string): unknown {
    const entry = this.#entries.get(name);
    if (!entry) return undefined;
    this.#entries.delete(name);
    this.#entries.set(name, entry);
    return entry.value;
  }

  offer(name: string, value: unknown, bytes: number): void {
    if (bytes > this.#budget || this.#entries.has(name)) return;
    for (const [oldest, entry] of this.#entries) {
      if (bytes <= this.#room) break;
      this.#entries.delete(oldest);
      this.#room += entry.bytes;
    }
    this.#entries.set(name, { value, bytes });
    this.#room -= bytes;
  }
}

/** Holds one built value, such as an index. It is disposed of before the next is built, which can then use its memory. */
export class CacheScope {
  #held: { readonly name: string; readonly value: Keepable } | undefined;

  async keep<T extends Keepable>(name: string, build: () => Promise<T>): Promise<T> {
    if (this.#held?.name !== name) {
      this.clear();
      this.#held = { name, value: await build() };
    }
    return this.#held.value as T;
  }

  clear(): void {
    this.#held?.value.dispose();
    this.#held = undefined;
  }
}
