/** Whether a search takes its rows with or without their zeros. The neighbours are the same either way. */

import type { Batch } from '../../core/data/batch.ts';
import { STORED_BYTES_PER_ENTRY } from '../../core/data/vector.ts';
import { type Metric, NeighborIndex, type Neighbors, type Space, type Wanted } from '../../kernels/neighbor-index.ts';
import { SparseIndex } from '../../kernels/sparse-index.ts';

export interface Index {
  addRows(batch: Batch): void;
  build(): void;
  addQueries(batch: Batch): void;
  search(wanted: Wanted): Neighbors;
  dispose(): void;
}

/** Below this width, or above this share of it, the SIMD scan is the faster. */
const MIN_SPARSE_COLUMNS = 257;
const MAX_SPARSE_SHARE = 0.25;

/** `rowBytes` is what a row is stored in, if it can be read without its zeros. */
export function spaceOf(columns: number, metric: Metric, rowBytes: number | undefined): Space {
  const entries = (rowBytes ?? Number.POSITIVE_INFINITY) / STORED_BYTES_PER_ENTRY;
  return columns >= MIN_SPARSE_COLUMNS && entries <= MAX_SPARSE_SHARE * columns
    ? { columns, metric, entries }
    : { columns, metric };
}

export function indexFor(space: Space): Index {
  if (space.entries === undefined) {
    const dense = new NeighborIndex(space);
    return {
      addRows: ({ values }) => dense.addRows(values),
      build: () => dense.build(),
      addQueries: ({ values }) => dense.addQueries(values),
      search: (wanted) => dense.search(wanted),
      dispose: () => dense.dispose(),
    };
  }
  const sparse = new SparseIndex(space);
  const add = (batch: Batch): void => sparse.add(batch);
  return {
    addRows: add,
    addQueries: add,
    build: () => sparse.build(),
    search: (wanted) => sparse.search(wanted),
    dispose() {},
  };
}
