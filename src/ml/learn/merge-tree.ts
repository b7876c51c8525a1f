/**
 * Merges the results of consecutive leaves in one fixed binary tree, however the leaves were shared among tasks.
 * Floating-point sums then come out the same to the last bit.
 */

/** The merged result of `size` leaves from `start` on. `size` is a power of two, and `start` a multiple of it. */
export interface Subtree<T> {
  readonly start: number;
  readonly size: number;
  readonly value: T;
}

export class MergeTree<T> {
  /** The largest subtrees that are complete so far, in order. */
  readonly subtrees: Subtree<T>[] = [];
  readonly #merge: (earlier: T, later: T) => T;

  constructor(merge: (earlier: T, later: T) => T) {
    this.#merge = merge;
  }

  /** It must follow on from the last one. */
  add(subtree: Subtree<T>): void {
    const last = this.subtrees.at(-1);
    if (last?.size === subtree.size && last.start % (2 * last.size) === 0) {
      this.subtrees.pop();
      this.add({ start: last.start, size: 2 * last.size, value: this.#merge(last.value, subtree.value) });
    } else this.subtrees.push(subtree);
  }

  /** Once every leaf has been added. */
  total(): T {
    return this.subtrees.map(({ value }) => value).reduce((earlier, later) => this.#merge(earlier, later));
  }
}
