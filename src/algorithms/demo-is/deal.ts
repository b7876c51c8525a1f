/** The first half of a round: sends each row to the task that holds its subset. */
import type { Column } from '../../core/data/column.ts';
import type { Effort, Task } from '../../core/engine/task.ts';
import { lowerBound } from '../../core/math/range.ts';
import { packColumn } from '../../kernels/cell-grid.ts';
import { readUnscaled } from '../../ml/prepare/dataset.ts';
import { rowsIn, type Stretch } from '../../ml/prepare/population.ts';
import { halveStretch, type Scattered, scatter } from '../../ml/prepare/shuffle.ts';
import { placesIn } from './subsets.ts';

/** Rows on their way, in row order. */
export interface Hand {
  readonly rows: Float64Array;
  readonly classes: Int16Array;
  /** From the first place of the task that takes them. */
  readonly places: Int32Array;
  /** Row after row. They are scaled on arrival, since until then they pack into a half to an eighth of the bytes. */
  readonly values: Column;
}

interface DealInput {
  readonly rows: Stretch;
  readonly width: number;
  readonly round: number;
  readonly seed: number;
  /** Where the places of each taker end. The last is the length of the line. */
  readonly ends: readonly number[];
  readonly effort: Effort;
}

/** For each row, its taker and its place there; and how many each taker gets. */
function destinations({ rows, round, seed, ends }: DealInput): Record<'takers' | 'places' | 'counts', Int32Array> {
  const placeOf = placesIn(round, ends[ends.length - 1], seed);
  const [takers, places, counts] = [rowsIn(rows), rowsIn(rows), ends.length].map((length) => new Int32Array(length));
  for (let i = 0; i < takers.length; i++) {
    const place = placeOf(rows.ranks.start + i);
    const taker = lowerBound(ends, place + 1);
    takers[i] = taker;
    places[i] = taker > 0 ? place - ends[taker - 1] : place;
    counts[taker]++;
  }
  return { takers, places, counts };
}

export const dealRows: Task<DealInput, Scattered<Hand>> = {
  name: 'demo-deal',
  phase: 'map',
  effort: ({ effort }) => effort,

  async run(input, context) {
    const { width } = input;
    const { takers, places, counts } = destinations(input);
    const hands = Array.from(counts, (count) => ({
      rows: new Float64Array(count),
      classes: new Int16Array(count),
      places: new Int32Array(count),
      values: new Float64Array(count * width),
    }));
    counts.fill(0);
    let dealt = 0;
    for await (const { rows, targets, values } of readUnscaled(context, input.rows)) {
      for (let i = 0; i < rows.length; i++, dealt++) {
        const hand = hands[takers[dealt]];
        const at = counts[takers[dealt]]++;
        hand.rows[at] = rows[i];
        hand.classes[at] = targets[i];
        hand.places[at] = places[dealt];
        for (let column = 0; column < width; column++) hand.values[at * width + column] = values[i * width + column];
      }
    }
    return scatter(
      context,
      hands.map((hand) => ({ ...hand, values: packColumn(hand.values) })),
    );
  },

  split: halveStretch,
};
