/** The float32 copy of a block's dense rows, through which `filter.ts` finds their nearest centres. */

import { type ClusterKernel, inRuns, type PlacedRows } from './cluster-kernel.ts';
import { copyIn } from './instances.ts';

/** Where a clustering's labels and gaps lie, and the centres that they hold for. */
export interface Bounds {
  readonly labels: number;
  readonly gaps: number;
  readonly centres: Float64Array | undefined;
}

/** The origin is the median of so many rows, which an outlier does not move. */
const ORIGIN_ROWS = 31;
const PANEL_CENTRES = 4;

/** Its values and its squared length, in whole vectors. */
export function narrowRowBytes(width: number): number {
  return 16 * Math.ceil((width + 1) / 4);
}

export class RowFilter {
  readonly #kernel: ClusterKernel;
  readonly #count: number;
  readonly #width: number;
  readonly #origin: Float64Array;
  readonly #scale: number;
  readonly #rows: number;
  readonly #tile: number;

  /** `maxMagnitude` bounds the absolute value of every coordinate of a row or centre. */
  constructor(kernel: ClusterKernel, { count, values }: PlacedRows, width: number, maxMagnitude: number) {
    const all = new Float64Array(kernel.memory.buffer, values, count * width);
    const column = new Float64Array(ORIGIN_ROWS);
    this.#origin = new Float64Array(width).map((_, at) => {
      for (let i = 0; i < ORIGIN_ROWS; i++) column[i] = all[Math.floor((i * count) / ORIGIN_ROWS) * width + at];
      return column.sort()[ORIGIN_ROWS >> 1];
    });
    // Sums of squares then stay inside float32. With the cap, what underflows in float64 is a tie here too.
    this.#scale = 2 ** Math.min(300, 39 - Math.ceil(Math.log2(maxMagnitude)));
    this.#kernel = kernel;
    this.#count = count;
    this.#width = width;
    this.#rows = kernel.allocate(count * narrowRowBytes(width));
    this.#tile = kernel.allocate(8 * narrowRowBytes(width));
    const origin = copyIn(kernel, this.#origin);
    inRuns(count, (start, end) => kernel.narrow(start, end, this.#rows, origin, this.#scale));
  }

  /** Moves the rows to their nearest centres, and returns how many it had to search. The caller frees what it allocates. */
  assign(centres: Float64Array, { labels, gaps, centres: before }: Bounds): number {
    const kernel = this.#kernel;
    const [panels, exact, drifts] = [this.#panels(centres), centres, this.#drifts(centres, before)].map((array) =>
      copyIn(kernel, array),
    );
    const k = centres.length / this.#width;
    let searched = 0;
    inRuns(this.#count, (start, end) => {
      searched += kernel.filter(start, end, this.#rows, this.#tile, panels, exact, k, labels, gaps, drifts);
    });
    return searched;
  }

  #panels(centres: Float64Array): Float32Array {
    const [width, origin, scale] = [this.#width, this.#origin, this.#scale];
    const k = centres.length / width;
    const padded = PANEL_CENTRES * Math.ceil(k / PANEL_CENTRES);
    const panels = new Float32Array(padded * (width + 1));
    for (let centre = 0; centre < padded; centre++) {
      const first = (centre - (centre % PANEL_CENTRES)) * (width + 1) + (centre % PANEL_CENTRES);
      let squares = centre < k ? 0 : Number.POSITIVE_INFINITY;
      for (let column = 0; centre < k && column < width; column++) {
        const value = (centres[centre * width + column] - origin[column]) * scale;
        panels[first + PANEL_CENTRES * (column + 1)] = -2 * value;
        squares += value * value;
      }
      panels[first] = squares;
    }
    return panels;
  }

  /** For each label, how far its centre has moved and how far any other has. An extra entry is for unlabelled rows. */
  #drifts(centres: Float64Array, before: Float64Array | undefined): Float32Array {
    const width = this.#width;
    const drifts = new Float32Array(centres.length / width + 1).fill(Number.POSITIVE_INFINITY);
    if (!before) return drifts;
    const moves = new Float64Array(drifts.length - 1).map((_, centre) => {
      let squares = 0;
      for (let at = centre * width; at < (centre + 1) * width; at++)
        squares += ((centres[at] - before[at]) * this.#scale) ** 2;
      return Math.sqrt(squares);
    });
    const [furthest, second = 0] = moves.toSorted().reverse();
    // The factor outweighs the rounding to float32.
    for (const [centre, move] of moves.entries())
      drifts[centre] = 1.00001 * (move + (move < furthest ? furthest : second));
    return drifts;
  }
}
