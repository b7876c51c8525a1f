/**
 * Shuffles rows to their cells, and reads them there. They travel before scaling, since they then pack into a half to
 * an eighth of the bytes, and folds whose scalers differ can share them.
 */

import type { Block } from '../../core/data/batch.ts';
import { addUp } from '../../core/data/batch.ts';
import type { Column } from '../../core/data/column.ts';
import { valuesOf } from '../../core/data/column.ts';
import type { Membership } from '../../core/data/groups.ts';
import { isMember } from '../../core/data/groups.ts';
import type { Objects, Ref } from '../../core/engine/task.ts';
import { clamp } from '../../core/math/numbers.ts';
import { type Range, startOf } from '../../core/math/range.ts';
import { counted } from '../../core/text/wording.ts';
import type { Inbox } from '../../dataflow/shuffle.ts';
import { readPortion, writeShuffle } from '../../dataflow/shuffle.ts';
import { defineStage } from '../../dataflow/stage.ts';
import { defineSumMerge, storeSum } from '../../dataflow/tree-reduce.ts';
import { packColumn } from '../../kernels/cell-grid.ts';
import type { Space } from '../../kernels/neighbor-index.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import type { Encoder } from '../encoding/encoder.ts';
import { scalersOf, withoutScaling } from '../encoding/encoder.ts';
import { halveRows } from '../rows/datasets.ts';
import type { AnyView } from '../rows/view.ts';
import { encodedBatches, readRows } from '../rows/view.ts';
import type { Cuts, Extents } from './cells.ts';
import { emptyExtents, placeInCells, toUnitLength, widenExtents } from './cells.ts';
import { shippingSeconds } from './costs.ts';

/** Some rows on their way to a cell. A block of the shuffle is a list of these. */
export interface Parcel {
  readonly rows: Column;
  /** Their labels or, of queries that visit the cell, their bounds. */
  readonly targets: Column;
  /** Empty unless splits share the rows. */
  readonly groups: Int16Array;
  /** Row after row. */
  readonly values: Column;
}

/** The origin, shift and span of each coordinate. Undefined for rows that are scaled already. */
export type Scaling = Float64Array | undefined;

export function scalingOf(encoder: Encoder | undefined): Scaling {
  return encoder && Float64Array.from(scalersOf(encoder).flatMap(({ origin, shift, span }) => [origin, shift, span]));
}

/** With the same arithmetic as `scaled`. It may work in place. */
export function scaleRows(values: Float64Array, scaling: Scaling, into: Float64Array): Float64Array {
  if (!scaling) into.set(values);
  else
    for (let at = 0; at < values.length; )
      for (let i = 0; i < scaling.length; i += 3, at++)
        into[at] = (values[at] - scaling[i] - scaling[i + 1]) / scaling[i + 2];
  return into.subarray(0, values.length);
}

export function toSearchCoordinates(
  values: Float64Array,
  scaling: Scaling,
  space: Space,
  into: Float64Array,
): Float64Array {
  const coordinates = scaleRows(values, scaling, into);
  if (space.metric === 'cosine') toUnitLength(coordinates, space.columns);
  return coordinates;
}

/** Boxes are measured before scaling, which keeps order in each column, except under the cosine metric. */
export function extentsInSearch(measured: Extents, scaling: Scaling, { columns, metric }: Space): Extents {
  if (metric === 'cosine') return measured;
  const extents = measured.slice();
  for (let at = 0; at < extents.length; at += 2 * columns + 1) {
    if (!Number.isFinite(extents[at])) continue;
    const [lows, highs] = [extents.subarray(at, at + columns), extents.subarray(at + columns, at + 2 * columns)];
    scaleRows(lows, scaling, lows);
    highs.set(
      scaleRows(
        highs.map((value) => -value),
        scaling,
        highs,
      ).map((value) => -value),
    );
  }
  return extents;
}

/** Counts of rows, which are added, and extents, of which minima are taken. */
export interface CellTotals {
  readonly counts: Float64Array;
  readonly extents: Extents;
}

export const mergeCellTotals = defineSumMerge<CellTotals>({
  reduceName: 'knn-count',
  merge: (earlier, later) => ({
    counts: addUp(earlier.counts, later.counts),
    extents: earlier.extents.map((least, i) => Math.min(least, later.extents[i])),
  }),
});

export interface CellShuffle {
  readonly space: Space;
  readonly cells: number;
  /** Undefined for one cell. */
  readonly cuts: Ref<Cuts> | undefined;
  /** Rows are counted for each side, cell and group. The last group stands for all the later ones too. */
  readonly groups: number;
  /** What a row is expected to take in a parcel. */
  readonly rowBytes: number;
}

export const NO_CUTS: Cuts = {
  columns: new Int32Array(0),
  values: new Float64Array(0),
  rows: new Float64Array(0),
  children: new Int32Array(0),
};

/** Where the count of a group lies in the totals. */
export function countAt({ cells, groups }: CellShuffle, isQuery: boolean, cell: number, group: number): number {
  return ((isQuery ? cells : 0) + cell) * groups + Math.min(group, groups - 1);
}

/** Rows are sorted by cell so many at a time: few enough to stay in the processor's cache, and enough to fill parcels. */
function slabRows({ space, cells }: CellShuffle): number {
  return Math.ceil(clamp(2048 * cells * space.columns, 2 ** 18, 2 ** 20) / space.columns);
}

/** Rows that wait to be sorted into parcels. */
class Slab {
  readonly cells: Int32Array;
  count = 0;
  readonly #held: Block & { readonly groups: Int16Array };
  readonly #sorted: Block & { readonly groups: Int16Array };
  readonly #width: number;

  constructor(size: number, width: number, grouped: boolean) {
    [this.#held, this.#sorted] = [0, 1].map(() => ({
      rows: new Float64Array(size),
      targets: new Float64Array(size),
      groups: new Int16Array(grouped ? size : 0),
      values: new Float64Array(size * width),
    }));
    [this.cells, this.#width] = [new Int32Array(size), width];
  }

  /** `cells` must have theirs already. `groups` is by row, from the row `first` on. */
  add({ rows, targets, values }: Block, groups: Int16Array, first: number): void {
    const held = this.#held;
    held.rows.set(rows, this.count);
    held.targets.set(targets, this.count);
    held.values.set(values, this.count * this.#width);
    if (held.groups.length > 0)
      for (let i = 0; i < rows.length; i++) held.groups[this.count + i] = groups[rows[i] - first];
    this.count += rows.length;
  }

  /** Adds a parcel to the block of each cell that has rows here, and counts them. */
  empty(blocks: readonly Parcel[][], counts: Float64Array, groupCount: number): void {
    const ends = this.#sort(blocks.length, counts, groupCount);
    const { rows, targets, groups, values } = this.#sorted;
    for (const [cell, block] of blocks.entries()) {
      const [start, end] = [startOf(ends, cell), ends[cell]];
      if (start === end) continue;
      block.push({
        rows: packColumn(rows.subarray(start, end)),
        targets: packColumn(targets.subarray(start, end)),
        groups: groups.slice(start, end),
        values: packColumn(values.subarray(start * this.#width, end * this.#width)),
      });
    }
    this.count = 0;
  }

  /** A counting sort. Returns where each cell's rows end. */
  #sort(cellCount: number, counts: Float64Array, groupCount: number): Int32Array {
    const { cells, count } = this;
    const from = this.#held;
    const to = this.#sorted;
    const width = this.#width;
    const next = new Int32Array(cellCount + 1);
    for (let i = 0; i < count; i++) next[cells[i] + 1]++;
    for (let cell = 1; cell < cellCount; cell++) next[cell] += next[cell - 1];
    const grouped = from.groups.length > 0;
    for (let i = 0; i < count; i++) {
      const at = next[cells[i]]++;
      to.rows[at] = from.rows[i];
      to.targets[at] = from.targets[i];
      if (grouped) to.groups[at] = from.groups[i];
      counts[cells[i] * groupCount + (grouped ? Math.min(from.groups[i], groupCount - 1) : 0)]++;
      for (let column = 0; column < width; column++) to.values[at * width + column] = from.values[i * width + column];
    }
    return next;
  }
}

/** `isQuery` marks rows that are only queries. With `grouped`, each row takes its group along. */
export type SentShare = AnyView & { readonly isQuery: boolean; readonly grouped: boolean };

export const sendToCells = defineStage({
  name: 'knn-partition',
  uncached: true,
  subject: ({ space }: CellShuffle, rows) =>
    `Sending ${counted(rows, 'row')} of ${counted(space.columns, 'column')} to their cells`,
  cost(rows, args: CellShuffle) {
    const {
      space: { columns },
      cells,
      groups,
      rowBytes,
    } = args;
    const totalsBytes = 8 * cells * (2 * groups + 2 * columns + 1);
    return {
      seconds: shippingSeconds(rows, args.space) + (rows * Math.log2(cells)) / PER_SECOND.scalarProducts,
      // Values that do not pack keep their 8 bytes.
      bytes: (rows + 3 * Math.min(rows, slabRows(args))) * (18 + 8 * columns) + totalsBytes,
      writes: [
        { count: 1, bytes: totalsBytes },
        { count: 1, bytes: rows * rowBytes },
      ],
    };
  },
  halve: halveRows<SentShare>,
  async run(share, args, context) {
    const { space, cells, groups } = args;
    const { isQuery, grouped, start, end } = share;
    const width = space.columns;
    const cuts = args.cuts ? await context.get(args.cuts) : NO_CUTS;
    const encoder = 'encoder' in share ? await context.get(share.encoder) : undefined;
    const scaling = scalingOf(encoder);
    const groupOf = new Int16Array(grouped ? end - start : 0);
    function pick(positions: Int32Array, own: Int16Array, part: Range): Int32Array {
      if (grouped)
        groupOf.set(own.subarray(Math.max(0, start - part.start), end - part.start), Math.max(0, part.start - start));
      return positions;
    }
    const batches =
      'encoder' in share && encoder
        ? encodedBatches(context, share, withoutScaling(encoder), { pick })
        : readRows(context, share);
    const totals = { counts: new Float64Array(2 * cells * groups), extents: emptyExtents(cells, width) };
    const counts = totals.counts.subarray(countAt(args, isQuery, 0, 0));
    const blocks = Array.from({ length: cells }, (): Parcel[] => []);
    let slab = new Slab(Math.min(end - start, slabRows(args)), width, grouped);
    let scratch = new Float64Array(0);
    for await (const batch of batches) {
      if (slab.count + batch.rows.length > slab.cells.length) slab.empty(blocks, counts, groups);
      if (batch.rows.length > slab.cells.length) slab = new Slab(batch.rows.length, width, grouped);
      if (scratch.length < batch.values.length) scratch = new Float64Array(batch.values.length);
      const points = { ...batch, width, values: toSearchCoordinates(batch.values, scaling, space, scratch) };
      const placed = slab.cells.subarray(slab.count);
      placeInCells(cuts, points, !isQuery, placed);
      if (!isQuery)
        widenExtents(totals.extents, space.metric === 'cosine' ? points : { ...points, values: batch.values }, placed);
      slab.add(batch, groupOf, start);
    }
    slab.empty(blocks, counts, groups);
    return {
      isQuery,
      totals: await storeSum(context, totals),
      output: await writeShuffle(
        context,
        blocks.map((block) => (block.length > 0 ? block : null)),
      ),
    };
  },
});

/** Some of the rows that were sent to a cell. */
export interface CellRows {
  readonly inbox: Inbox<Parcel[]>;
  /** Between 0 and 1, as in `readPortion`. */
  readonly portion: Range;
  /** Set where the rows have their groups. */
  readonly members?: Membership | undefined;
}

function positionsIn({ rows, groups }: Parcel, own: Range, members: Membership | undefined): Int32Array {
  const [first, end] = [own.start, own.end].map((edge) => Math.floor(edge * rows.values.length));
  const positions = new Int32Array(end - first);
  let count = 0;
  for (let i = first; i < end; i++) if (!members || isMember(groups[i], members)) positions[count++] = i;
  return positions.subarray(0, count);
}

/** Gaps were filled before packing, so a value is its stored number over the divisor. */
function unpackRows({ values, divisor }: Column, positions: Int32Array, width: number, into: Float64Array): void {
  for (let i = 0, to = 0; i < positions.length; i++)
    for (let at = positions[i] * width, end = at + width; at < end; at++) into[to++] = values[at] / divisor;
}

/** The rows in the order that they were sent, before scaling. Each block's values are overwritten by the next. */
export async function* readCell(
  objects: Objects,
  { inbox, portion, members }: CellRows,
  width: number,
): AsyncGenerator<Block> {
  let values = new Float64Array(0);
  for await (const [parcels, own] of readPortion(objects, inbox, portion))
    for (const parcel of parcels) {
      const positions = positionsIn(parcel, own, members);
      if (values.length < positions.length * width) values = new Float64Array(2 * positions.length * width);
      unpackRows(parcel.values, positions, width, values);
      yield {
        rows: valuesOf(parcel.rows, positions),
        targets: valuesOf(parcel.targets, positions),
        values: values.subarray(0, positions.length * width),
      };
    }
}
