/** How a feature step hands its rows on: as new partitions, with the rows and labels of the old ones. */

import type { Batch } from '../../core/data/batch.ts';
import type { Column } from '../../core/data/column.ts';
import type { Partition } from '../../core/data/table.ts';
import { isVector } from '../../core/data/vector.ts';
import { halveList } from '../../core/engine/halves.ts';
import type { Effort, Ref, Task } from '../../core/engine/task.ts';
import { largest } from '../../core/math/numbers.ts';
import { VectorBuilder } from '../../formats/partition/vector-builder.ts';
import { type Dataset, encodedBatches } from '../prepare/dataset.ts';
import { emptyProfile, profileRange } from '../prepare/profile.ts';
import { transformed } from './apply.ts';
import { makesSparse, type SparseTransformer, type Transformer } from './learner.ts';

interface StoreInput {
  /** Whole partitions. Their other rows become zeros. */
  readonly rows: Dataset;
  readonly model: Ref<unknown>;
  readonly outputs: number;
  readonly effort: Effort | undefined;
}

/** `reach` is how far from 0 a value is at most, and `empty` counts the sparse rows that have none. */
export type StoreTask = Task<
  StoreInput,
  { readonly partition: Ref<Partition>; readonly reach: number; readonly empty: number }[]
>;

function columnOf(values: Float64Array): Column {
  const range = emptyProfile();
  profileRange(range, values);
  return { values, divisor: 1, gaps: 0, least: range.least, most: range.most };
}

/** Gathers what a step makes of a partition's rows, which come in order. `first` is the number of its first row. */
interface Collector {
  empty: number;
  add(batch: Batch, first: number): void;
  finish(): Partition['features'];
}

function denseCollector(learner: Transformer, model: unknown, rows: number, outputs: number): Collector {
  const columns = Array.from({ length: outputs }, () => new Float64Array(rows));
  return {
    empty: 0,
    add(batch, first) {
      const [values, { rows: own }] = [transformed(learner, model, batch, outputs), batch];
      for (const [output, column] of columns.entries())
        for (let i = 0; i < own.length; i++) column[own[i] - first] = values[i * outputs + output];
    },
    finish: () => columns.map(columnOf),
  };
}

function sparseCollector(learner: SparseTransformer, model: unknown, rows: number): Collector {
  const vectors = new VectorBuilder();
  let ended = 0;
  function endRowsBefore(row: number): void {
    for (; ended < row; ended++) vectors.endRow();
  }
  return {
    empty: 0,
    add(batch, first) {
      const { offsets, indices, values } = learner.entries(model, batch);
      for (const [i, row] of batch.rows.entries()) {
        endRowsBefore(row - first);
        if (offsets[i] === offsets[i + 1]) this.empty++;
        for (let at = offsets[i]; at < offsets[i + 1]; at++) vectors.add(indices[at], values[at]);
      }
    },
    finish() {
      endRowsBefore(rows);
      return [vectors.finish()];
    },
  };
}

export function storeTaskOf(learner: Transformer): StoreTask {
  return {
    name: `${learner.name}-store`,
    phase: 'map',
    effort: ({ effort }) => effort,

    async run({ rows: dataset, outputs, ...input }, context) {
      const [model, encoder] = await Promise.all([context.get(input.model), context.get(dataset.encoder)]);
      const stored = [];
      for (const part of dataset.parts) {
        const old = await context.get(part.partition);
        const objects = {
          ...context,
          get: async <T>(ref: Ref<T>) => (ref === part.partition ? (old as T) : context.get(ref)),
        };
        const collector = makesSparse(learner)
          ? sparseCollector(learner, model, old.rows)
          : denseCollector(learner, model, old.rows, outputs);
        for await (const batch of encodedBatches(objects, { ...dataset, parts: [part] }, encoder, {
          sparse: learner.sparse,
        }))
          collector.add(batch, part.start);
        const features = collector.finish();
        const ranges = features.map((column) => (isVector(column) ? column.values : column));
        const reach = largest([0, ...ranges.flatMap(({ least, most }) => [-least, most])]);
        // The label is copied, since as a view it would keep all of the old partition in a cache.
        const label = old.label && { ...old.label, values: old.label.values.slice() };
        stored.push({
          partition: await context.put({ rows: old.rows, features, label, dropped: old.dropped?.slice() }),
          reach,
          empty: collector.empty,
        });
      }
      return stored;
    },

    split: (input) =>
      halveList(
        input.rows.parts,
        (parts) => ({ ...input, rows: { ...input.rows, parts } }),
        (a, b) => [...a, ...b],
      ),
  };
}
