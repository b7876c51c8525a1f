/** The second half of a round: gathers some subsets, and runs the selector in each. */

import type { Effort, Objects, Ref, Task } from '../../core/engine/task.ts';
import type { Range } from '../../core/math/range.ts';
import { type Encoder, scaled, scalersOf } from '../../ml/prepare/encoder.ts';
import { fetched, halveScatter, scatterRows } from '../../ml/prepare/shuffle.ts';
import type { Kept } from '../../ml/selection/votes.ts';
import type { Hand } from './deal.ts';
import type { DemoParams } from './params.ts';
import { SELECTORS, type Subset } from './selectors.ts';
import { firstPlace, type Line, subsetAt } from './subsets.ts';

interface SelectInput extends Pick<DemoParams, 'selector'> {
  readonly line: Line;
  readonly subsets: Range;
  /** In row order. If the task was split they hold other subsets too. */
  readonly hands: readonly Ref<Hand>[];
  /** The place that those in the hands count from. */
  readonly origin: number;
  readonly encoder: Ref<Encoder>;
  readonly tallyEnds: readonly number[];
  readonly effort: Effort;
}

/** Subset after subset, with the number of each row. */
async function gather(objects: Objects, input: SelectInput): Promise<Subset & { readonly rows: Float64Array }> {
  const { line, subsets, origin } = input;
  const scalers = scalersOf(await objects.get(input.encoder));
  const width = scalers.length;
  const [first, last] = [firstPlace(line, subsets.start), firstPlace(line, subsets.end)];
  const rows = new Float64Array(last - first);
  const classes = new Int16Array(rows.length);
  const order = new Int32Array(rows.length);
  const values = new Float64Array(rows.length * width);
  const starts = new Int32Array(subsets.end - subsets.start).map((_, i) => firstPlace(line, subsets.start + i) - first);
  const filled = new Int32Array(starts.length);
  for await (const hand of fetched(objects, input.hands)) {
    // Gaps were filled before packing, so a value is simply its stored number over the divisor.
    const { values: stored, divisor } = hand.values;
    for (let i = 0; i < hand.rows.length; i++) {
      const place = origin + hand.places[i];
      if (place < first || place >= last) continue;
      const subset = subsetAt(line, place) - subsets.start;
      const at = starts[subset] + filled[subset];
      order[place - first] = filled[subset]++;
      rows[at] = hand.rows[i];
      classes[at] = hand.classes[i];
      for (let column = 0; column < width; column++)
        values[at * width + column] = scaled(stored[i * width + column] / divisor, scalers[column]);
    }
  }
  return { width, rows, classes, order, values };
}

export const selectInSubsets: Task<SelectInput, Kept> = {
  name: 'demo-select',
  phase: 'map',
  uncached: true,
  remedy: 'lower --subset-size',
  effort: ({ effort }) => effort,

  async run(input, context) {
    const { line, subsets } = input;
    const { width, rows, classes, order, values } = await gather(context, input);
    const kept = new Float64Array(rows.length);
    let count = 0;
    for (let subset = subsets.start, start = 0; subset < subsets.end; subset++) {
      const end = start + firstPlace(line, subset + 1) - firstPlace(line, subset);
      const positions = SELECTORS[input.selector].keep({
        width,
        values: values.subarray(start * width, end * width),
        classes: classes.subarray(start, end),
        order: order.subarray(start, end),
      });
      for (const position of positions) kept[count++] = rows[start + position];
      start = end;
    }
    return scatterRows(context, kept.subarray(0, count), input.tallyEnds);
  },

  split: (input) => halveScatter(input.subsets, (subsets) => ({ ...input, subsets })),
};
