/** The step `tfidf`: weighs counts by how rare their words are. Its columns are the slots that it keeps. */

import { addUp, type Batch, withoutZeros } from '../../core/data/batch.ts';
import type { Vectors } from '../../core/data/vector.ts';
import { inputError } from '../../core/errors.ts';
import { clamp } from '../../core/math/numbers.ts';
import { counted } from '../../core/text/wording.ts';
import { stagesOf } from '../../dataflow/tree-reduce.ts';
import type { Transformer } from '../../ml/estimator.ts';
import { describeAnySummary } from '../../ml/evaluate/views.ts';
import { definePass, sumRows } from '../../ml/pass.ts';
import { coordinateNamer } from '../../ml/rows/training.ts';
import { tfidfParams } from './params.ts';

interface TfidfModel {
  /** The coordinates that are kept, ascending, and the weight and the name of each. */
  readonly slots: Int32Array;
  readonly weights: Float64Array;
  readonly words: readonly string[];
  readonly normalize: boolean;
  readonly minDocFreq: number;
}

export interface TfidfSummary {
  /** The slots that were kept. */
  readonly terms: number;
  readonly minDocFreq: number;
}

const DEFAULT_MIN_DOC_FREQ = 5;
/** In a tiny corpus, a word in one document of so many is kept. */
const TINY_SHARE = 20;
/** What a document is taken to hold, for planning. */
const ENTRIES_PER_ROW = 200;

function addRows(frequencies: Float64Array, batch: Batch): Float64Array {
  const { indices } = withoutZeros(batch);
  for (let at = 0; at < indices.length; at++) frequencies[indices[at]]++;
  return frequencies;
}

const countDocuments = definePass({
  name: 'tfidf',
  sparse: true,
  map: (batch) => addRows(new Float64Array(batch.width), batch),
  add: addRows,
  merge: addUp,
});

/** For each coordinate up to the last that is kept, its column, or −1. */
const lookups = new WeakMap<TfidfModel, Int32Array>();

function lookupOf(model: TfidfModel): Int32Array {
  const known = lookups.get(model);
  if (known) return known;
  const columns = new Int32Array(model.slots[model.slots.length - 1] + 1).fill(-1);
  for (const [column, slot] of model.slots.entries()) columns[slot] = column;
  lookups.set(model, columns);
  return columns;
}

function weighted(model: TfidfModel, batch: Batch): Vectors {
  const [counts, columns, { weights, normalize }] = [withoutZeros(batch), lookupOf(model), model];
  const offsets = new Int32Array(counts.offsets.length);
  const [indices, values] = [new Int32Array(counts.values.length), new Float64Array(counts.values.length)];
  let end = 0;
  for (let row = 1; row < offsets.length; row++) {
    let squares = 0;
    for (let at = counts.offsets[row - 1]; at < counts.offsets[row]; at++) {
      const column = counts.indices[at] < columns.length ? columns[counts.indices[at]] : -1;
      if (column < 0) continue;
      indices[end] = column;
      values[end] = counts.values[at] * weights[column];
      squares += values[end] * values[end++];
    }
    const length = (normalize && Math.sqrt(squares)) || 1;
    for (let at = offsets[row - 1]; at < end; at++) values[at] /= length;
    offsets[row] = end;
  }
  return { offsets, indices: indices.subarray(0, end), values: values.subarray(0, end) };
}

export const tfidf: Transformer<typeof tfidfParams, TfidfModel, TfidfSummary> = {
  kind: 'transformer',
  name: 'tfidf',
  description: 'weigh counts of words by IDF, and scale rows to unit length',
  params: tfidfParams,
  stages: stagesOf(countDocuments),
  sparse: true,
  streams: true,

  async fit(flow, data, { weighting, normalize, ...params }) {
    const { rows, name, width } = data;
    const cost = {
      secondsPerRow: 2e-9 * ENTRIES_PER_ROW,
      bytes: 8 * width,
      leafRows: Math.ceil((4 * width) / ENTRIES_PER_ROW),
    };
    const minDocFreq = params.minDocFreq ?? clamp(Math.ceil(rows / TINY_SHARE), 1, DEFAULT_MIN_DOC_FREQ);
    const frequencies = await sumRows(flow, countDocuments, data, undefined, cost);
    const weightOf = (slot: number): number =>
      weighting === 'counts' ? 1 : Math.log((rows + 1) / (frequencies[slot] + 1));
    const kept: number[] = [];
    for (let slot = 0; slot < frequencies.length; slot++)
      if (frequencies[slot] >= minDocFreq && weightOf(slot) > 0) kept.push(slot);
    if (kept.length === 0)
      throw inputError(
        frequencies.some((count) => count >= minDocFreq)
          ? `Every word that is common enough in ${name} is in all of its ${counted(rows, 'document')}, so none tells them apart; give more documents, or pass --weighting counts.`
          : `No word of ${name} is in ${counted(minDocFreq, 'document')} or more; lower --min-doc-freq.`,
      );
    const model = {
      slots: Int32Array.from(kept),
      weights: Float64Array.from(kept, weightOf),
      words: kept.map(coordinateNamer(data)),
      normalize: normalize && weighting === 'tfidf',
      minDocFreq,
    };
    return { model, summary: () => ({ terms: kept.length, minDocFreq }) };
  },

  outputs: ({ words }) => [...words],

  /** The words that are common enough to keep grow about as the root of the text (Heaps' law). */
  assumedWidth(plan, { table, width }) {
    const terms = Math.min(width, Math.ceil(6 * Math.sqrt(table.bytes)));
    plan.assume(`The text was taken to have ${counted(terms, 'word')} that are common enough to keep.`);
    return terms;
  },

  transformSparse: weighted,
  transform(model, batch) {
    const [{ offsets, indices, values }, width] = [weighted(model, batch), model.slots.length];
    const dense = new Float64Array(batch.rows.length * width);
    for (let row = 0; row < batch.rows.length; row++)
      for (let at = offsets[row]; at < offsets[row + 1]; at++) dense[row * width + indices[at]] = values[at];
    return dense;
  },
  describe: describeAnySummary,
  cost: ({ width }) => ({ secondsPerRow: 1e-7 * ENTRIES_PER_ROW, bytes: 8 * width }),
};
