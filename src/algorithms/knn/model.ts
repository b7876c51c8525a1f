/** A saved kNN model: how it is made, and how it is opened for a run or for single rows. */

import { type Batch, concatenate } from '../../core/data/batch.ts';
import { valuesOf } from '../../core/data/column.ts';
import { onlyGroup } from '../../core/data/groups.ts';
import { keptRows } from '../../core/data/table.ts';
import { placeFeatures } from '../../core/data/vector.ts';
import type { Resources, Run } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import type { WaveForecast } from '../../core/jobs/forecast.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { endToEnd, inShares, shareCount } from '../../core/math/range.ts';
import { counted } from '../../core/text/wording.ts';
import { MAX_KERNEL_BYTES } from '../../kernels/instances.ts';
import { indexBytesPerRow } from '../../kernels/neighbor-index.ts';
import type { TrainingData } from '../../ml/learn/data.ts';
import type { Answerer, Attachment, Fit, SavedStep } from '../../ml/pipeline/step.ts';
import { denseGatherer, SparseGatherer } from '../../ml/prepare/batches.ts';
import { blockRows, type Dataset } from '../../ml/prepare/dataset.ts';
import { pairUp } from '../../ml/prepare/encode.ts';
import {
  type Encoder,
  isUnchanged,
  numericEncoder,
  scalersOf,
  storedEncoder,
  UNCHANGED,
} from '../../ml/prepare/encoder.ts';
import { alignedStretches } from '../../ml/prepare/population.ts';
import {
  type Carried,
  carriedPartitions,
  carryRows,
  partitionRows,
  placesOf,
  type Unloaded,
  unload,
  unloadRows,
} from './carry.ts';
import type { KnnParams } from './params.ts';
import { indexFor, spaceOf } from './space.ts';
import { average, vote } from './vote.ts';

export type StepParams = Pick<KnnParams, 'k' | 'metric' | 'weights' | 'task'>;

export interface Handle {
  readonly train: Dataset;
  readonly trainRows: number;
  readonly width: number;
  /** Whether the rows can be read without their zeros. */
  readonly sparse: boolean;
  readonly params: StepParams;
}

/** What model.json says of the rows that it carries. */
interface KnnModel {
  readonly sparse: boolean;
  /** The origin, shift and span of each coordinate. Empty if none is scaled. */
  readonly scaling: Float64Array;
  readonly partitions: readonly Carried[];
}

const PARTITIONS_PER_TASK = 64;
/** A rough rate of one core, in bytes. */
const LOADED_PER_SECOND = 5e8;
const EMBEDDED = 'The model';

export function carryingTasks(rows: number, width: number, sparse: boolean, { workers }: Resources): number {
  return shareCount(Math.ceil(rows / partitionRows(width, sparse)), workers, PARTITIONS_PER_TASK);
}

export async function saveRows(run: Run, data: TrainingData): ReturnType<Fit<Handle>['save']> {
  const { rows, width, storedSparse: sparse } = data;
  const stretches = alignedStretches(
    data,
    carryingTasks(rows, width, sparse, run.resources),
    partitionRows(width, sparse),
  );
  const carried = (
    await run.wave(
      carryRows,
      stretches.map((each) => ({ rows: each, sparse })),
    )
  ).flat();
  const scalers = scalersOf(data.encoder);
  const scaling = Float64Array.from(
    scalers.every(isUnchanged) ? [] : scalers.flatMap(({ origin, shift, span }) => [origin, shift, span]),
  );
  const model: KnnModel = { sparse, scaling, partitions: carried.map(({ ref, ...each }) => each) };
  const attached = { pieces: carried.map(({ ref }) => ref), bytes: sum(carried.map(({ bytes }) => bytes)) };
  return { model, size: { rows, width, classes: data.classes?.length ?? 0, sparse: false }, attached };
}

function opened({
  model,
  size,
  params,
}: SavedStep): Omit<Handle, 'train'> & Pick<KnnModel, 'partitions'> & Pick<Dataset, 'shapes'> & { encoder: Encoder } {
  const { sparse, scaling, partitions } = model as KnnModel;
  const { rows: trainRows = 0, width = 0 } = size ?? {};
  const scalerAt = (i: number): typeof UNCHANGED =>
    scaling.length > 0 ? { origin: scaling[3 * i], shift: scaling[3 * i + 1], span: scaling[3 * i + 2] } : UNCHANGED;
  const encoder: Encoder =
    sparse && scaling.length === 0
      ? storedEncoder(width, true)
      : numericEncoder(Array.from({ length: width }, (_, i) => scalerAt(i)));
  return {
    trainRows,
    width,
    sparse: encoder.sparse,
    params: params as StepParams,
    partitions,
    shapes: sparse ? [{ size: width }] : [],
    encoder,
  };
}

/** Throws unless the bytes, which come from the file `name`, are the model's own. */
export function checkCarried({ model }: SavedStep, bytes: Uint8Array, name: string): void {
  for (const _ of carriedPartitions((model as KnnModel).partitions, bytes, name));
}

async function unloadAll(run: Run, partitions: readonly Carried[], attachment: Attachment): Promise<Unloaded[]> {
  if (attachment instanceof Uint8Array) {
    const unloaded: Unloaded[] = [];
    for (const partition of carriedPartitions(partitions, attachment, EMBEDDED))
      unloaded.push(await unload(run, partition));
    return unloaded;
  }
  const shares = inShares(
    placesOf(partitions, attachment.bytes, attachment.name),
    run.resources.workers,
    PARTITIONS_PER_TASK,
  );
  const [source] = await run.share([attachment]);
  return (
    await run.wave(
      unloadRows,
      shares.map((places) => ({ source, places })),
    )
  ).flat();
}

export function forecastLoad({ model }: SavedStep, { workers }: Resources): WaveForecast {
  const { partitions } = model as KnnModel;
  const [count, sizes] = [partitions.length, partitions.map(({ bytes }) => bytes)];
  const groupBytes = Int16Array.BYTES_PER_ELEMENT * sum(partitions.map(({ rows }) => rows));
  return {
    name: unloadRows.name,
    phase: unloadRows.phase,
    tasks: shareCount(count, workers, PARTITIONS_PER_TASK),
    seconds: sum(sizes) / LOADED_PER_SECOND,
    // A partition is held as it was read, and as it is written.
    taskBytes: 2 * largest(sizes),
    reads: { count, bytes: sum(sizes) },
    writes: [{ count, bytes: sum(sizes) + groupBytes }],
  };
}

export async function restore(run: Run, saved: SavedStep, attachment: Attachment = new Uint8Array(0)): Promise<Handle> {
  const { partitions, shapes, encoder, ...handle } = opened(saved);
  const ranges = endToEnd(partitions.map(({ rows }) => rows));
  // Labels are carried as class numbers.
  const parts = (await unloadAll(run, partitions, attachment)).map((stored, i) => ({
    ...stored,
    ...ranges[i],
    classes: undefined,
  }));
  const end = ranges.at(-1)?.end ?? 0;
  const rows = { start: 0, end, parts, crowding: 1, shapes, wanted: onlyGroup(0), inside: true };
  return { ...handle, train: { ...rows, encoder: await run.put(encoder) } };
}

export function inMemory(
  saved: SavedStep,
  classes: number | undefined,
  attached: Uint8Array = new Uint8Array(0),
): Answerer {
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
    const found = index.search(params.k);
    const neighbors = Float64Array.from(found.positions);
    const lists = { ...found, rows, actual: targets, neighbors, labels: neighbors.map((position) => labels[position]) };
    return classes ? vote(lists, classes, params.weights) : average(lists, params.weights);
  }
  return { predict };
}
