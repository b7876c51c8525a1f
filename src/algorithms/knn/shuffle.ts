/** How lists get from maps to reducers: each writer stores one object, of which a reader takes its own range. */

import type { Objects, Ref, Task } from '../../core/engine/task.ts';
import type { Range } from '../../core/math/range.ts';
import { mergeSeconds } from './effort.ts';
import { appendLists, listsWithin, mergeLists, type NeighborLists, ownCopy } from './lists.ts';

/**
 * Stored lists, or how to make them from others. Those to `merge` are of the same test rows, in the order of
 * their training rows. Those to `append` are of the same training rows, in the order of their test rows.
 */
export type Lists =
  Ref<NeighborLists> | { readonly merge: readonly Lists[] } | { readonly append: readonly [Lists, Lists] };

/** The k nearest of each test row in `rows`. */
export async function gather(objects: Objects, lists: Lists, rows: Range, k: number): Promise<NeighborLists> {
  if ('key' in lists) {
    const whole = await objects.get(lists);
    const wanted = listsWithin(whole, rows);
    return wanted.rows.length === whole.rows.length ? whole : ownCopy(wanted);
  }
  const [first, ...others] = 'merge' in lists ? lists.merge : lists.append;
  let all = await gather(objects, first, rows, k);
  for (const other of others) {
    const next = await gather(objects, other, rows, k);
    all = 'merge' in lists ? mergeLists(all, next, k) : appendLists(all, next);
  }
  return all;
}

/** One object, with a record for each reader's test rows. */
export function scatter(objects: Objects, all: NeighborLists, readers: readonly Range[]): Promise<Lists[]> {
  return objects.putEach(readers.map((range) => listsWithin(all, range)));
}

export interface MergeInput {
  readonly lists: readonly Lists[];
  readonly rows: Range;
  readonly readers: readonly Range[];
  readonly k: number;
}

/** An inner node of the reduce tree: merges some partitions' lists for one chunk. */
export const mergeNeighbors: Task<MergeInput, { readonly lists: readonly Lists[] }> = {
  name: 'knn-merge',
  phase: 'reduce',
  uncached: true,
  effort: ({ lists, rows, k }) => ({ seconds: mergeSeconds(rows.end - rows.start, lists.length, k) }),
  async run({ lists, rows, readers, k }, context) {
    return { lists: await scatter(context, await gather(context, { merge: lists }, rows, k), readers) };
  },
};
