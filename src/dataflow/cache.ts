/** What a worker builds from a share and holds between tasks. It only saves time: a task that finds nothing builds it again. */
import type { Keepable, TaskContext } from '../core/engine/task.ts';
import type { Flow } from '../core/jobs/flow.ts';
import type { Range } from '../core/math/range.ts';
import type { Dataset } from './dataset.ts';

class HeldShares implements Keepable {
  /** In order of last use. */
  readonly #values = new Map<string, Keepable>();

  async find<T extends Keepable>(name: string, capacity: number, build: () => Promise<T>): Promise<T> {
    const found = this.#values.get(name) as T | undefined;
    this.#values.delete(name);
    // Access is cyclic, so evict the most recently used shares.
    for (const [other, value] of [...this.#values].slice(capacity - 1)) {
      value.dispose();
      this.#values.delete(other);
    }
    const value = found ?? (await build());
    this.#values.set(name, value);
    return value;
  }

  dispose(): void {
    for (const value of this.#values.values()) value.dispose();
  }
}

/** A share of a cached dataset. `cache` tells that dataset from any other, and `capacity` of its shares fit a worker. */
export interface CachedShare {
  readonly cache: string;
  readonly capacity: number;
}

/** What an earlier task of the same cache scope built from this range of the dataset, or else a new one. */
export async function cached<T extends Keepable>(
  context: TaskContext,
  { cache, capacity }: CachedShare,
  { start, end }: Range,
  build: () => Promise<T>,
): Promise<T> {
  return (await context.keep(cache, async () => new HeldShares())).find(`${start} ${end}`, capacity, build);
}

/** The dataset as later waves find it, once one has loaded it. */
export function warmed<Share>({ resources }: Flow, dataset: Dataset<Share>, capacity: number): Dataset<Share> {
  // Lambda gives a task to any warm function, which seldom has its share unless it has room for most of them.
  const holders = resources.affine ? Math.min(dataset.tasks, resources.workers) : 1;
  return { ...dataset, cachedPart: Math.min(1, (capacity * holders) / dataset.tasks) };
}
