/** A saved kNN model: how it is made, and how it is opened for a run or for single rows. */

import { type Batch, concatenate } from '../../core/data/batch.ts';
import { valuesOf } from '../../core/data/column.ts';
import { onlyGroup } from '../../core/data/groups.ts';
import { keptRows } from '../../core/data/table.ts';
import { placeFeatures } from '../../core/data/vector.ts';
import { inputError } from '../../core/errors.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import { sum } from '../../core/math/numbers.ts';
import { endToEnd } from '../../core/math/range.ts';
import { pooled } from '../../core/runtime/pool.ts';
import { counted } from '../../core/text/wording.ts';
import { itemList, NO_READING } from '../../dataflow/dataset.ts';
import { inMemoryFlow } from '../../dataflow/in-memory.ts';
import { map } from '../../dataflow/stage.ts';
import { MAX_KERNEL_BYTES } from '../../kernels/instances.ts';
import { indexBytesPerRow } from '../../kernels/neighbor-index.ts';
import { denseGatherer, SparseGatherer } from '../../ml/encoding/batches.ts';
import { pairUp } from '../../ml/encoding/encode.ts';
import type { Scaler } from '../../ml/encoding/encoder.ts';
import { isUnchanged, numericEncoder, scalersOf, storedEncoder, UNCHANGED } from '../../ml/encoding/encoder.ts';
import type { Answerer, Attachment, InstanceBased, SavedStep } from '../../ml/estimator.ts';
import { indexFor, spaceOf } from '../../ml/neighbors/space.ts';
import type { Searched } from '../../ml/neighbors/splits.ts';
import { byRank, MAX_PARTS_PER_TASK, partitionSizes } from '../../ml/rows/datasets.ts';
import { drawRows } from '../../ml/rows/sample.ts';
import type { TrainingSet } from '../../ml/rows/training.ts';
import { blockRows } from '../../ml/rows/view.ts';
import type { StepParams } from './params.ts';
import {
  type Carried,
  carriedPartition,
  carriedPartitions,
  packRows,
  partitionRows,
  placesOf,
  storeForRun,
  unpackRows,
} from './saved-rows.ts';
import { predictFrom } from './vote.ts';

export interface KnnModel {
  /** Only a model that was fitted in this run can be saved. */
  readonly train: Searched | TrainingSet;
  readonly params: StepParams;
}

/** What model.json says of the rows that it carries. */
interface SavedRows {
  readonly sparse: boolean;
  /** The origin, shift and span of each coordinate. Empty if none is scaled. */
  readonly scaling: Float64Array;
  readonly partitions: readonly Carried[];
}

const EMBEDDED = 'The model';

export async function saveRows(flow: Flow, { train, params }: KnnModel): ReturnType<InstanceBased['save']> {
  const data = train as TrainingSet;
  const { width, storedSparse: sparse, table } = data;
  const args = { width, sparse, rowBytes: table.bytes / table.rows };
  const { outputs, writes } = await map(
    flow,
    packRows,
    byRank(data, args, () => partitionRows(width, sparse)),
    args,
  );
  const carried = outputs.flat();
  const scalers = scalersOf(data.encoder);
  const scaling = Float64Array.from(
    scalers.every(isUnchanged) ? [] : scalers.flatMap(({ origin, shift, span }) => [origin, shift, span]),
  );
  const model: SavedRows = { sparse, scaling, partitions: carried.map(({ ref, ...each }) => each) };
  const attached = {
    pieces: carried.map(({ ref }) => ref),
    bytes: sum(carried.map(({ bytes }) => bytes)),
    planned: writes[0],
  };
  return { model, params, attached };
}

function opened({ model, size, params }: SavedStep) {
  const { sparse, scaling, partitions } = model as SavedRows;
  const { rows: trainRows = 0, width = 0 } = size ?? {};
  const scalerAt = (i: number): Scaler =>
    scaling.length > 0 ? { origin: scaling[3 * i], shift: scaling[3 * i + 1], span: scaling[3 * i + 2] } : UNCHANGED;
  const encoder =
    sparse && scaling.length === 0
      ? storedEncoder(width, true)
      : numericEncoder(Array.from({ length: width }, (_, i) => scalerAt(i)));
  return {
    trainRows,
    width,
    partitions,
    encoder,
    params: params as StepParams,
    shapes: sparse ? [{ size: width }] : [],
  };
}

export function checkSavedRows({ model }: SavedStep, bytes: Uint8Array, name: string): void {
  for (const _ of carriedPartitions((model as SavedRows).partitions, bytes, name));
}

async function storeAll(
  flow: Flow,
  partitions: readonly Carried[],
  attachment: Attachment,
): Promise<Awaited<ReturnType<typeof storeForRun>>[]> {
  if (attachment instanceof Uint8Array)
    return pooled(carriedPartitions(partitions, attachment, EMBEDDED), 1, (unpacked) => storeForRun(flow, unpacked));
  const { name, bytes } = attachment;
  const [count, [file]] = [partitions.length, await flow.share([attachment])];
  const size = {
    count,
    units: bytes,
    maxItems: MAX_PARTS_PER_TASK,
    readingFor: () => ({ ...NO_READING, volume: { count, bytes } }),
  };
  return (await map(flow, unpackRows, itemList(placesOf(partitions, bytes, name), size), { file })).outputs.flat();
}

export async function loadRows(flow: Flow, saved: SavedStep, attachment: Attachment): Promise<KnnModel> {
  const { partitions, shapes, encoder, trainRows: rows, width, params } = opened(saved);
  const ranges = endToEnd(partitions.map((each) => each.rows));
  // Labels are carried as class numbers.
  const parts = (await storeAll(flow, partitions, attachment)).map((stored, i) => ({
    ...stored,
    ...ranges[i],
    classes: undefined,
  }));
  const dataset = {
    start: 0,
    end: rows,
    parts,
    crowding: 1,
    shapes,
    wanted: onlyGroup(0),
    inside: true,
    encoder: await flow.put(encoder),
  };
  const sizes = partitionSizes(ranges.map((range, i) => ({ ...range, ref: { start: 0, end: partitions[i].bytes } })));
  const table = { name: EMBEDDED, rows, features: width, categories: [], hasVectors: shapes.length > 0, ...sizes };
  /** From the first partition. */
  async function sampled(wanted: number): Promise<Batch[]> {
    const [memory, [first]] = [inMemoryFlow(flow), partitions];
    const bytes =
      attachment instanceof Uint8Array
        ? attachment.subarray(0, first.bytes)
        : await flow.readSource(attachment, { start: 0, end: first.bytes });
    const stored = await storeForRun(
      memory,
      carriedPartition(bytes, first, attachment instanceof Uint8Array ? EMBEDDED : attachment.name),
    );
    const view = {
      ...dataset,
      parts: [{ ...stored, ...ranges[0], classes: undefined }],
      encoder: await memory.put(encoder),
    };
    return drawRows(memory, view, Math.max(1, first.rows / wanted));
  }
  return { train: { dataset, rows, table, width, encoder, sampled }, params };
}

export function inMemory(saved: SavedStep, classes: number | undefined, attached: Uint8Array): Answerer {
  const { partitions, shapes, encoder, trainRows, width, params } = opened(saved);
  const space = spaceOf(width, params.metric, encoder.sparse ? attached.length / trainRows : undefined);
  if (trainRows * indexBytesPerRow(space) > MAX_KERNEL_BYTES)
    throw inputError(
      `The model's ${counted(trainRows, 'row')} are too many to search in one thread; use predict, which divides them among workers.`,
    );
  const [index, size] = [indexFor(space), blockRows(width)];
  const gatherer = space.entries === undefined ? denseGatherer(size, width) : new SparseGatherer(size);
  const labels = concatenate(
    Array.from(carriedPartitions(partitions, attached, EMBEDDED), (partition) => {
      const encode = gatherer.from(pairUp(encoder, placeFeatures(partition.features, shapes)));
      for (let at = 0, all = keptRows(partition); at < all.length; at += size) {
        const rows = all.subarray(at, at + size);
        const unknown = new Float64Array(rows.length);
        encode(rows, 0);
        index.addRows({ ...gatherer.take(rows.length), width, rows: unknown, targets: unknown });
      }
      return partition.label ? valuesOf(partition.label) : new Float64Array(0);
    }),
  );
  index.build();

  function predict(batch: Batch): Float64Array {
    const { rows, targets } = batch;
    index.addQueries(batch);
    const found = index.search({ k: params.k });
    const neighbors = Float64Array.from(found.positions);
    const lists = { ...found, rows, actual: targets, neighbors, labels: neighbors.map((position) => labels[position]) };
    return predictFrom(lists, classes, params.weights);
  }
  return { predict };
}
