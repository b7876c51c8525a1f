/** The typed wrapper of clusters.wasm: how rows and centres are laid out in it, and the nearest centre of some rows. */
import type { Batch } from '../core/data/batch.ts';
import { type Arena, copyIn, instancesOf } from './instances.ts';

export interface ClusterKernel extends Arena {
  useRows(
    rows: number,
    width: number,
    values: number,
    offsets: number,
    indices: number,
    norms: number,
    cosine: boolean,
  ): void;
  measureRows(): void;
  scan(start: number, end: number, panels: number, k: number, labels: number, distances: number): void;
  ownDistances(start: number, end: number, centres: number, norms: number, labels: number, distances: number): void;
  contrast(
    start: number,
    end: number,
    panels: number,
    spreads: number,
    k: number,
    labels: number,
    own: number,
    other: number,
  ): void;
  narrow(start: number, end: number, into: number, origin: number, scale: number): void;
  filter(
    start: number,
    end: number,
    rows: number,
    tile: number,
    panels: number,
    centres: number,
    k: number,
    labels: number,
    gaps: number,
    drifts: number,
  ): number;
  useSums(at: number, k: number, slicers: number, slices: number): void;
  relabel(labels: number, next: number): void;
}

export interface Geometry {
  readonly width: number;
  readonly sparse: boolean;
  /** Rows are then brought to unit length, where 1 − cos is half the squared distance. */
  readonly cosine: boolean;
}

export type Coordinates = Pick<Batch, 'values' | 'sparse'>;

/** Where some rows lie in a kernel. */
export type PlacedRows = Readonly<Record<'count' | 'values' | 'offsets' | 'indices' | 'norms', number>>;

/** Each row's centre, and its squared distance from that. Both are views that the next call overwrites. */
export interface Nearest {
  readonly labels: Uint16Array;
  readonly distances: Float64Array;
}

const PANEL_CENTRES = 8;
const RUN_ROWS = 2048;

export const clusterKernels = instancesOf<ClusterKernel>('clusters.wasm');

/** V8 gives a function its optimised code only between calls, so one call for all the rows would be slow throughout. */
export function inRuns(count: number, work: (start: number, end: number) => void): void {
  for (let start = 0; start < count; start += RUN_ROWS) work(start, Math.min(count, start + RUN_ROWS));
}

/** Of each centre, summed in column order as a row's is, so that a row is exactly 0 from itself. */
export function squaredLengths(centres: Float64Array, width: number): Float64Array {
  return new Float64Array(centres.length / width).map((_, centre) => {
    let squares = 0;
    for (let at = centre * width; at < (centre + 1) * width; at++) squares += centres[at] * centres[at];
    return squares;
  });
}

/** Lays out centres, which lie one after another, for `scan` and `contrast`. */
export function placePanels(kernel: ClusterKernel, centres: Float64Array, width: number): number {
  const lengths = squaredLengths(centres, width);
  const cells = PANEL_CENTRES * Math.ceil(lengths.length / PANEL_CENTRES) * (width + 1);
  const at = kernel.allocate(8 * cells);
  const panels = new Float64Array(kernel.memory.buffer, at, cells).fill(0, cells - PANEL_CENTRES * (width + 1));
  for (let centre = 0; centre < lengths.length; centre++) {
    const lane = centre % PANEL_CENTRES;
    let to = (centre - lane) * (width + 1) + lane;
    panels[to] = lengths[centre];
    for (let from = centre * width; from < (centre + 1) * width; from++) {
      to += PANEL_CENTRES;
      panels[to] = centres[from];
    }
  }
  return at;
}

/** Points the kernel at rows whose values, offsets and indices are already in its memory. */
export function adoptRows(kernel: ClusterKernel, geometry: Geometry, rows: Omit<PlacedRows, 'norms'>): PlacedRows {
  const { count, values, offsets, indices } = rows;
  const norms = geometry.sparse || geometry.cosine ? kernel.allocate(8 * count) : 0;
  kernel.useRows(count, geometry.width, values, offsets, indices, norms, geometry.cosine);
  kernel.measureRows();
  return { ...rows, norms };
}

export function placeRows(kernel: ClusterKernel, geometry: Geometry, { values, sparse }: Coordinates): PlacedRows {
  return adoptRows(kernel, geometry, {
    count: sparse ? sparse.offsets.length - 1 : values.length / geometry.width,
    values: copyIn(kernel, values),
    offsets: sparse ? copyIn(kernel, sparse.offsets) : 0,
    indices: sparse ? copyIn(kernel, sparse.indices) : 0,
  });
}

/** Some centres, made ready once for many batches of rows. */
export class CentreIndex {
  readonly #kernel = clusterKernels.take();
  readonly #geometry: Geometry;
  readonly #k: number;
  readonly #panels: number;
  readonly #top: number;

  constructor(geometry: Geometry, centres: Float64Array) {
    this.#geometry = geometry;
    this.#k = centres.length / geometry.width;
    this.#panels = placePanels(this.#kernel, centres, geometry.width);
    this.#top = this.#kernel.mark();
  }

  nearest(rows: Coordinates): Nearest {
    const kernel = this.#kernel;
    kernel.release(this.#top);
    const { count } = placeRows(kernel, this.#geometry, rows);
    const [labels, distances] = [kernel.allocate(2 * count), kernel.allocate(8 * count)];
    kernel.scan(0, count, this.#panels, this.#k, labels, distances);
    const { buffer } = kernel.memory;
    return { labels: new Uint16Array(buffer, labels, count), distances: new Float64Array(buffer, distances, count) };
  }
}
