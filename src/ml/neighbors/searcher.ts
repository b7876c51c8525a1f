/**
 * What a task searches: an index of some training rows, with their numbers and labels.
 *
 * It is built by the worker that needs it and kept for its next task. It is never stored: it is several times the size
 * of its rows, and building it is faster than fetching it.
 */

import type { Batch } from '../../core/data/batch.ts';
import { concatenate } from '../../core/data/batch.ts';
import type { Space } from '../../kernels/neighbor-index.ts';
import { BYTES_PER_FOUND } from '../../kernels/neighbor-index.ts';
import type { SearchSizes } from './costs.ts';
import type { NeighborLists } from './lists.ts';
import type { Index } from './space.ts';
import { indexFor } from './space.ts';

/** What every task of a search is told. */
export interface Searching extends SearchSizes {
  /** Infinite where every row within the radius is wanted. */
  readonly k: number;
  readonly radius?: number | undefined;
  /** The memory of a task. */
  readonly room: number;
}

export interface SearchStats {
  readonly filtered: number;
  readonly scanned: number;
  /** The entries of its lists. */
  readonly found: number;
  /** Spent building the index, if it had to, and searching it. Reading is left out. */
  readonly seconds: number;
}

function valuesAt(values: Float64Array, positions: Uint32Array): Float64Array {
  const chosen = new Float64Array(positions.length);
  for (let i = 0; i < positions.length; i++) chosen[i] = values[positions[i]];
  return chosen;
}

/** Add rows in the order of their numbers, `build` once, then add queries and `search` as often as needed. */
export class Searcher {
  readonly #index: Index;
  readonly #added: Pick<Batch, 'rows' | 'targets'>[] = [];
  #train = this.#takeAdded();
  #seconds = 0;

  constructor(space: Space) {
    this.#index = indexFor(space);
  }

  addRows(batch: Batch): void {
    this.#index.addRows(batch);
    this.#added.push({ rows: batch.rows, targets: batch.targets });
  }

  build(): this {
    this.#train = this.#takeAdded();
    this.#timed(() => this.#index.build());
    return this;
  }

  addQueries(batch: Batch): void {
    this.#index.addQueries(batch);
    this.#added.push({ rows: batch.rows, targets: batch.targets });
  }

  /** If the queries are `bounded`, their targets are their bounds. With no k, it throws where the lists outgrow their plan. */
  search(
    { k, radius, listLength, room }: Pick<Searching, 'k' | 'radius' | 'listLength' | 'room'>,
    bounded = false,
  ): { lists: NeighborLists; stats: SearchStats } {
    const { rows, targets } = this.#takeAdded();
    const maxEntries = Math.max(rows.length * listLength, room / 8 / BYTES_PER_FOUND);
    const found = this.#timed(() => this.#index.search({ k, within: bounded ? targets : radius, maxEntries }));
    const stats = {
      filtered: found.filteredPairs,
      scanned: found.scannedPairs,
      found: found.positions.length,
      seconds: this.#seconds,
    };
    this.#seconds = 0;
    const lists = {
      rows,
      actual: targets,
      ends: found.ends.slice(),
      distances: found.distances.slice(),
      neighbors: valuesAt(this.#train.rows, found.positions),
      labels: valuesAt(this.#train.targets, found.positions),
    };
    return { lists, stats };
  }

  dispose(): void {
    this.#index.dispose();
  }

  #takeAdded(): Pick<Batch, 'rows' | 'targets'> {
    const added = this.#added.splice(0);
    return {
      rows: concatenate(added.map(({ rows }) => rows)),
      targets: concatenate(added.map(({ targets }) => targets)),
    };
  }

  #timed<T>(work: () => T): T {
    const started = performance.now();
    const result = work();
    this.#seconds += (performance.now() - started) / 1000;
    return result;
  }
}
