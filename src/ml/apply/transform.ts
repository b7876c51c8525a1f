/** How a feature step hands its rows on: as new partitions, with the rows and labels of the old ones. */

import type { Batch } from '../../core/data/batch.ts';
import type { Column } from '../../core/data/column.ts';
import type { Partition } from '../../core/data/table.ts';
import type { VectorColumn, Vectors } from '../../core/data/vector.ts';
import { isVector } from '../../core/data/vector.ts';
import type { Ref } from '../../core/engine/task.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { defineStage, map } from '../../dataflow/stage.ts';
import { VectorBuilder } from '../../formats/partition/vector-builder.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import type { Encoder } from '../encoding/encoder.ts';
import { storedEncoder } from '../encoding/encoder.ts';
import { emptyProfile, profileRange } from '../encoding/profile.ts';
import type { Transformer } from '../estimator.ts';
import type { RowForm, Rows } from '../rows/datasets.ts';
import { byPartition, halvePartitions, partitionSizes } from '../rows/datasets.ts';
import { ASSUMED_MAGNITUDE } from '../rows/training.ts';
import { encodedBatches } from '../rows/view.ts';
import { transformed } from './batch.ts';
import type { Case, Fitted } from './fitted.ts';
import { applyingCost, oncePerStep } from './fitted.ts';

interface StoreArgs extends RowForm, Pick<Fitted, 'cost' | 'outputCount'> {
  readonly model: Ref<unknown>;
  /** What a row is expected to be stored in, and the rows of the largest partition. */
  readonly rowBytes: number;
  readonly partRows: number;
}

/** Weighted words are stored in full, and take so many times the bytes of their counts. */
const SPARSE_GROWTH = 2.4;

function columnOf(values: Float64Array): Column {
  const range = emptyProfile();
  profileRange(range, values);
  return { values, divisor: 1, gaps: 0, least: range.least, most: range.most };
}

/** Gathers what a step makes of a partition's rows, which come in order. `first` is the number of its first row. */
interface Collector {
  empty: number;
  add(batch: Batch, first: number): void;
  finish(): (Column | VectorColumn)[];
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

function sparseCollector(entriesOf: (batch: Batch) => Vectors, rows: number): Collector {
  const vectors = new VectorBuilder();
  let ended = 0;
  function endRowsBefore(row: number): void {
    for (; ended < row; ended++) vectors.endRow();
  }
  return {
    empty: 0,
    add(batch, first) {
      const { offsets, indices, values } = entriesOf(batch);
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

/** Its shares are whole partitions, whose other rows become zeros. */
export const storeStage = oncePerStep((step: Transformer) =>
  defineStage({
    name: `${step.name}-store`,
    tasksOption: 'maps',
    tasksPerWorker: 2,
    cost(rows, { cost, rowBytes, partRows }: StoreArgs, partitions) {
      const applying = applyingCost(rows, cost);
      return {
        ...applying,
        seconds: applying.seconds + (rows * rowBytes) / PER_SECOND.copiedBytes,
        estimatedBytes: (applying.estimatedBytes ?? 0) + partRows * rowBytes,
        writes: [{ count: partitions, bytes: rows * rowBytes }],
      };
    },
    halve: halvePartitions,
    async run(view, args, context) {
      const [model, encoder] = await Promise.all([context.get(args.model), context.get(view.encoder)]);
      const { transformSparse } = step;
      const stored = [];
      for (const part of view.parts) {
        const old = await context.get(part.partition);
        const objects = {
          ...context,
          get: async <T>(ref: Ref<T>) => (ref === part.partition ? (old as T) : context.get(ref)),
        };
        const collector = transformSparse
          ? sparseCollector((batch) => transformSparse(model, batch), old.rows)
          : denseCollector(step, model, old.rows, args.outputCount);
        for await (const batch of encodedBatches(objects, { ...view, parts: [part] }, encoder, args))
          collector.add(batch, part.start);
        const features = collector.finish();
        const ranges = features.map((column) => (isVector(column) ? column.values : column));
        const reach = largest([0, ...ranges.flatMap(({ least, most }) => [-least, most])]);
        // The label is copied, since as a view it would keep all of the old partition in a cache.
        const label = old.label && { ...old.label, values: old.label.values.slice() };
        const ref = await context.put<Partition>({ rows: old.rows, features, label, dropped: old.dropped?.slice() });
        stored.push({ start: part.start, end: part.end, ref, reach, empty: collector.empty });
      }
      return stored;
    },
  }),
);

export interface Transformed extends Rows {
  readonly encoder: Encoder;
  /** The largest magnitude of a value, and the sparse rows that have none. */
  readonly reach: number;
  readonly empty: number;
}

export async function transformRows(flow: Flow, step: Transformer, { fitted, rows }: Case): Promise<Transformed> {
  const { stored: model, size, cost, outputCount } = fitted;
  const { dataset, table } = rows;
  const hasVectors = step.transformSparse !== undefined;
  const rowBytes = hasVectors ? (SPARSE_GROWTH * table.bytes) / table.rows : 8 * outputCount;
  const args = { model, cost, outputCount, rowBytes, width: size.width, sparse: size.sparse, partRows: table.partRows };
  const parts = (await map(flow, storeStage(step), byPartition(rows, size), args)).outputs.flat();
  const encoder = storedEncoder(outputCount, hasVectors);
  const sizes = flow.plan
    ? { bytes: table.rows * rowBytes, partBytes: table.partRows * rowBytes }
    : partitionSizes(parts);
  return {
    dataset: {
      ...dataset,
      parts: dataset.parts.map((part, i) => ({ ...part, partition: parts[i].ref })),
      shapes: hasVectors ? [{ size: outputCount }] : [],
      encoder: await flow.put(encoder),
    },
    rows: rows.rows,
    table: { ...table, ...sizes, features: outputCount, categories: [], hasVectors },
    encoder,
    reach: flow.plan ? ASSUMED_MAGNITUDE : largest(parts.map(({ reach }) => reach)),
    empty: sum(parts.map(({ empty }) => empty)),
  };
}
