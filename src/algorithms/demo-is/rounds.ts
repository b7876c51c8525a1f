/** A round is a shuffle: maps send each row to the task that holds its subset, and that task runs the selector in each. */

import type { Batch } from '../../core/data/batch.ts';
import type { Column } from '../../core/data/column.ts';
import type { Objects, Ref } from '../../core/engine/task.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import type { Range } from '../../core/math/range.ts';
import { lowerBound } from '../../core/math/range.ts';
import { counted } from '../../core/text/wording.ts';
import { inSharedWaves } from '../../dataflow/batched.ts';
import { halveRange, numbered, sharesOf } from '../../dataflow/dataset.ts';
import type { Inbox } from '../../dataflow/shuffle.ts';
import { readShuffle, reduce, writeShuffle } from '../../dataflow/shuffle.ts';
import type { Mapped } from '../../dataflow/stage.ts';
import { defineStage, FETCHED_AT_ONCE_BYTES, map, partition } from '../../dataflow/stage.ts';
import { packColumn } from '../../kernels/cell-grid.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import type { Encoder, Scaler } from '../../ml/encoding/encoder.ts';
import { scaled, scalersOf, withoutScaling } from '../../ml/encoding/encoder.ts';
import { byRank, halveRanks, rowsIn } from '../../ml/rows/datasets.ts';
import type { TrainingSet } from '../../ml/rows/training.ts';
import type { RowSlice } from '../../ml/rows/view.ts';
import { encodedBatches } from '../../ml/rows/view.ts';
import type { Kept } from '../../ml/selection/votes.ts';
import { KEPT_BYTES_PER_ROW, sendKept } from '../../ml/selection/votes.ts';
import type { DemoParams } from './params.ts';
import type { Subset } from './selectors.ts';
import { SELECTORS } from './selectors.ts';
import type { Line } from './subsets.ts';
import { firstPlace, lineOf, placesIn, subsetAt } from './subsets.ts';

/** Rows on their way to one task, in row order. */
interface SentRows {
  readonly rows: Float64Array;
  readonly classes: Int16Array;
  /** From the first place of the task that takes them. */
  readonly places: Int32Array;
  /** Row after row. They are scaled on arrival, since until then they pack into a half to an eighth of the bytes. */
  readonly values: Column;
}

interface RoundArgs extends Pick<DemoParams, 'selector'> {
  readonly line: Line;
  readonly width: number;
  readonly seed: number;
  readonly round: number;
  /** The number of selecting tasks, and where the places of each end. */
  readonly reducers: number;
  readonly ends: readonly number[];
  readonly tallyEnds: readonly number[];
}

/** All that a task holds for a row beside its values. */
const HELD_BYTES_PER_ROW = 40;

/** A row's number, class, place and values, if those do not pack. */
const sentBytes = (width: number): number => 14 + 8 * width;

/** For each row, its reducer and its place there; and how many each reducer gets. */
type Destinations = Record<'reducers' | 'places' | 'counts', Int32Array>;

function destinations(share: RowSlice, { line, round, seed, ends }: RoundArgs): Destinations {
  const placeOf = placesIn(round, line.rows, seed);
  const [reducers, places, counts] = [rowsIn(share), rowsIn(share), ends.length].map(
    (length) => new Int32Array(length),
  );
  for (let i = 0; i < reducers.length; i++) {
    const place = placeOf(share.ranks.start + i);
    const reducer = lowerBound(ends, place + 1);
    reducers[i] = reducer;
    places[i] = reducer > 0 ? place - ends[reducer - 1] : place;
    counts[reducer]++;
  }
  return { reducers, places, counts };
}

/**
 * Copies a batch into its reducers' blocks, of which `counts` has the rows so far. Loops over rows have functions of
 * their own here, since V8 compiles one in an async function or a closure again for each task.
 */
function distribute(
  { rows, targets, values, width }: Batch,
  { reducers, places, counts }: Destinations,
  blocks: readonly (Omit<SentRows, 'values'> & { readonly values: Float64Array })[],
  first: number,
): void {
  for (let i = 0; i < rows.length; i++) {
    const block = blocks[reducers[first + i]];
    const at = counts[reducers[first + i]]++;
    block.rows[at] = rows[i];
    block.classes[at] = targets[i];
    block.places[at] = places[first + i];
    for (let column = 0; column < width; column++) block.values[at * width + column] = values[i * width + column];
  }
}

export const partitionRows = defineStage({
  name: 'demo-partition',
  tasksOption: 'maps',
  refusesTooFew: true,
  subject: ({ width }: RoundArgs, rows) =>
    `Sending ${counted(rows, 'row')} of ${counted(width, 'column')} to their subsets`,
  cost: (rows, { width, reducers }: RoundArgs) => ({
    seconds: rows * (1 / PER_SECOND.permutedRows + width / PER_SECOND.shuffledValues),
    // It holds its rows as float64, packed, and one block as that is packed.
    bytes: rows * (HELD_BYTES_PER_ROW + 8 * width * (2 + 1 / reducers)),
    writes: [{ count: 1, bytes: rows * sentBytes(width) }],
  }),
  halve: (share: RowSlice) => halveRanks(share),
  async run(share, args, context) {
    const { width } = args;
    const routes = destinations(share, args);
    const blocks = Array.from(routes.counts, (count) => ({
      rows: new Float64Array(count),
      classes: new Int16Array(count),
      places: new Int32Array(count),
      values: new Float64Array(count * width),
    }));
    routes.counts.fill(0);
    let sent = 0;
    const encoder = withoutScaling(await context.get(share.encoder));
    for await (const batch of encodedBatches(context, share, encoder)) {
      distribute(batch, routes, blocks, sent);
      sent += batch.rows.length;
    }
    return writeShuffle<SentRows>(
      context,
      blocks.map((block) => ({ ...block, values: packColumn(block.values) })),
    );
  },
});

/** A range of subsets. If the task was halved, its blocks hold other subsets too. */
type SubsetShare = Range & { readonly inbox: Inbox<SentRows> };
type SelectArgs = RoundArgs & { readonly encoder: Ref<Encoder> };

/** Subset after subset, with the number of each row; where each subset starts, and its rows so far. */
interface Gathered extends Subset {
  readonly rows: Float64Array;
  readonly starts: Int32Array;
  readonly filled: Int32Array;
}

/** Puts the rows of a block in their subsets. `origin` is the first place of the block's reducer. */
function collect(into: Gathered, block: SentRows, subsets: Range, line: Line, origin: number, scalers: Scaler[]): void {
  const { width, rows, classes, order, values, starts, filled } = into;
  const [first, last] = [firstPlace(line, subsets.start), firstPlace(line, subsets.end)];
  // Gaps were filled before packing, so a value is simply its stored number over the divisor.
  const { values: stored, divisor } = block.values;
  for (let i = 0; i < block.rows.length; i++) {
    const place = origin + block.places[i];
    if (place < first || place >= last) continue;
    const subset = subsetAt(line, place) - subsets.start;
    const at = starts[subset] + filled[subset];
    order[place - first] = filled[subset]++;
    rows[at] = block.rows[i];
    classes[at] = block.classes[i];
    for (let column = 0; column < width; column++)
      values[at * width + column] = scaled(stored[i * width + column] / divisor, scalers[column]);
  }
}

async function gather(objects: Objects, subsets: SubsetShare, args: SelectArgs): Promise<Gathered> {
  const { line, ends, width, encoder } = args;
  const scalers = scalersOf(await objects.get(encoder));
  const first = firstPlace(line, subsets.start);
  const count = firstPlace(line, subsets.end) - first;
  const starts = new Int32Array(subsets.end - subsets.start).map((_, i) => firstPlace(line, subsets.start + i) - first);
  const gathered = {
    width,
    rows: new Float64Array(count),
    classes: new Int16Array(count),
    order: new Int32Array(count),
    values: new Float64Array(count * width),
    starts,
    filled: new Int32Array(starts.length),
  };
  for await (const block of await readShuffle(objects, subsets.inbox, {}))
    collect(gathered, block, subsets, line, ends[subsets.inbox.reducer - 1] ?? 0, scalers);
  return gathered;
}

/** The rows that the selector keeps of each subset. */
function keptRows({ width, rows, classes, order, values, starts }: Gathered, { selector }: RoundArgs): Float64Array {
  const kept = new Float64Array(rows.length);
  let count = 0;
  for (const [subset, start] of starts.entries()) {
    const end = starts[subset + 1] ?? rows.length;
    const positions = SELECTORS[selector].keep({
      width,
      values: values.subarray(start * width, end * width),
      classes: classes.subarray(start, end),
      order: order.subarray(start, end),
    });
    for (const position of positions) kept[count++] = rows[start + position];
  }
  return kept.subarray(0, count);
}

export const selectInSubsets = defineStage({
  name: 'demo-select',
  tasksOption: 'maps',
  // Subsets take unequal times, which a second task for each worker evens out.
  tasksPerWorker: 2,
  uncached: true,
  refusesTooFew: true,
  subject: ({ line, width }: SelectArgs, subsets) =>
    `${subsets === 1 ? 'A subset' : `Selecting in ${counted(subsets, 'subset')}`} of ${counted(Math.ceil(line.rows / line.subsets), 'row')} and ${counted(width, 'column')}`,
  remedy: 'lower --subset-size',
  cost(subsets, { line, width, selector }) {
    const size = Math.ceil(line.rows / line.subsets);
    const rows = Math.min(line.rows, subsets * size);
    const shuffledBytes = rows * sentBytes(width);
    // It holds its rows, and what one map sent, which is all of them if there is one map.
    const held =
      rows * (HELD_BYTES_PER_ROW + 8 * width) + shuffledBytes + Math.min(FETCHED_AT_ONCE_BYTES, shuffledBytes);
    return {
      seconds: (rows * width) / PER_SECOND.shuffledValues + subsets * SELECTORS[selector].seconds(size, width),
      bytes: held + SELECTORS[selector].bytes(size, width),
      shuffledBytes,
      writes: [{ count: 1, bytes: rows * KEPT_BYTES_PER_ROW }],
    };
  },
  halve: halveRange<SubsetShare>,
  run: async (subsets, args, context) =>
    sendKept(context, keptRows(await gather(context, subsets, args), args), args.tallyEnds),
});

/** The rows that each round kept. Rounds do not depend on one another, so several share a wave if workers would be idle. */
export function playRounds(
  flow: Flow,
  data: TrainingSet,
  params: DemoParams,
  tallyEnds: readonly number[],
): Promise<Mapped<Kept>[]> {
  flow.plan?.assume(
    'Values are reckoned to be shuffled as float64. Those of few digits take a half to an eighth of that.',
  );
  const {
    width,
    seed,
    dataset: { encoder },
  } = data;
  const line = lineOf(data.rows, params);
  const unsized = { line, width, seed, tallyEnds, selector: params.selector, round: 0, reducers: 1, ends: [] };
  const subsets = partition(flow, selectInSubsets, numbered(line.subsets), { ...unsized, encoder });
  const common = {
    ...unsized,
    reducers: subsets.tasks,
    ends: sharesOf(flow, subsets).map(({ end }) => firstPlace(line, end)),
  };
  const slices = partition(flow, partitionRows, byRank(data, { width }), common);
  // Every round has the same slices, of which the driver then holds one copy.
  const shares = sharesOf(flow, slices);
  const plays = Array.from({ length: params.rounds }, (_, round) => async (own: Flow) => {
    const sent = await map(own, partitionRows, { ...slices, shares: () => shares }, { ...common, round });
    return reduce(own, selectInSubsets, [sent], subsets, { ...common, round, encoder });
  });
  return inSharedWaves(flow, plays, Math.max(1, Math.floor(flow.resources.workers / subsets.tasks)));
}
