/** Where each coordinate is cut into bins: at the quantiles of a sample of the rows. */

import { concatenate } from '../../core/data/batch.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import { clamp } from '../../core/math/numbers.ts';
import { randomBits, randomKey } from '../../core/math/random.ts';
import type { PassCost } from '../../ml/pass.ts';
import { definePass, sumRows } from '../../ml/pass.ts';
import type { TrainingSet } from '../../ml/rows/training.ts';

/** Coordinate c has the ascending values from `offsets[c]` up to `offsets[c + 1]`. A value's bin is how many lie below it. */
export interface Cuts {
  readonly offsets: Int32Array;
  readonly values: Float64Array;
}

interface Sample {
  readonly rows: Float64Array[];
  /** Of every row, sampled or not. */
  readonly least: Float64Array;
  readonly most: Float64Array;
  labelSize: number;
}

const SAMPLE_ROWS = { least: 64, most: 50_000 };
const SAMPLE_VALUES = 2 ** 21;

function sampleRows(width: number): number {
  return clamp(Math.floor(SAMPLE_VALUES / width), SAMPLE_ROWS.least, SAMPLE_ROWS.most);
}

function sampleCost(rows: number, width: number): PassCost {
  // The sums that a map holds share one sample among them.
  return { secondsPerRow: 3e-9 * width, bytes: width * (16 + Math.min(rows, sampleRows(width))) };
}

export const sampleValues = definePass({
  name: 'forest-sample',
  map({ rows, targets, values, width }, { key, share }: { key: number; share: number }): Sample {
    const [least, most] = [values.slice(0, width), values.slice(0, width)];
    const drawn: Float64Array[] = [];
    let labelSize = 0;
    for (let row = 0, at = 0; row < rows.length; row++) {
      if (randomBits(key, rows[row]) < share * 2 ** 32) drawn.push(values.subarray(at, at + width));
      if (Math.abs(targets[row]) > labelSize) labelSize = Math.abs(targets[row]);
      for (let i = 0; i < width; i++, at++) {
        if (values[at] < least[i]) least[i] = values[at];
        if (values[at] > most[i]) most[i] = values[at];
      }
    }
    return { rows: drawn.length > 0 ? [concatenate(drawn)] : [], least, most, labelSize };
  },
  merge: (earlier, later) => ({
    rows: [...earlier.rows, ...later.rows],
    least: earlier.least.map((value, i) => Math.min(value, later.least[i])),
    most: earlier.most.map((value, i) => Math.max(value, later.most[i])),
    labelSize: Math.max(earlier.labelSize, later.labelSize),
  }),
});

/**
 * Bins are equally wide on the arcsine of the rank, as in Dunning's t-digest, so the tails get finer ones than even
 * quantiles would give: of 64, the last holds 0.06% of the rows and a middle one 2.5%. A value that would fill a bin
 * alone gets its own, and so does each if there are enough.
 */
function cutsAmong(sorted: Float64Array, bins: number): number[] {
  const placeOf = (at: number): number => Math.asin(Math.sqrt(at / sorted.length));
  const starts: number[] = [];
  for (let at = 1; at < sorted.length; at++) if (sorted[at] > sorted[at - 1]) starts.push(at);
  const cuts: number[] = [];
  for (let i = 0, binStart = 0; i < starts.length && cuts.length < bins - 1; i++) {
    const [at, room] = [starts[i], bins - cuts.length];
    const [place, share] = [placeOf(at), (Math.PI / 2 - binStart) / room];
    if (
      place - binStart < share &&
      placeOf(starts[i + 1] ?? sorted.length) - place < share &&
      starts.length - i >= room
    )
      continue;
    const middle = sorted[at - 1] + (sorted[at] - sorted[at - 1]) / 2;
    cuts.push(middle < sorted[at] ? middle : sorted[at - 1]);
    binStart = place;
  }
  return cuts;
}

/** Also returns the size of the largest label. */
export async function findCuts(
  flow: Flow,
  data: TrainingSet,
  bins: number,
): Promise<{ cuts: Cuts; labelSize: number }> {
  const { rows, width, seed } = data;
  const draw = { key: randomKey(seed, 'forest sample'), share: sampleRows(width) / rows };
  const none = { rows: [], least: new Float64Array(0), most: new Float64Array(0), labelSize: 1 };
  const { least, most, labelSize, ...sample } = await sumRows(
    flow,
    sampleValues,
    data,
    draw,
    sampleCost(rows, width),
    none,
  );
  // A plan takes every coordinate to fill its bins.
  if (flow.plan)
    return { cuts: { offsets: new Int32Array(width + 1).map((_, i) => i * (bins - 1)), values: least }, labelSize };
  const values = concatenate(sample.rows);
  const column = new Float64Array(values.length / width);
  const offsets = new Int32Array(width + 1);
  const all: number[] = [];
  for (let i = 0; i < width; i++) {
    for (let row = 0; row < column.length; row++) column[row] = values[row * width + i];
    const own = cutsAmong(column.sort(), bins);
    // Rare values that the sample missed, such as those of a rare category, can still be told from the rest.
    const top = column[column.length - 1];
    if (own.length < bins - 1 && most[i] > top) own.push(top);
    if (own.length < bins - 1 && least[i] < column[0]) own.unshift(least[i]);
    offsets[i + 1] = all.push(...own);
  }
  return { cuts: { offsets, values: Float64Array.from(all) }, labelSize };
}
