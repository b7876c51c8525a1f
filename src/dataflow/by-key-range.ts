/**
 * The shuffle by range, for keys whose spread shows only in the maps. They store sorted blocks and return a sample of
 * each one's keys. The driver cuts the keys into ranges by those, and each reducer reads the blocks that overlap its own.
 */
import type { Objects, Ref } from '../core/engine/task.ts';
import type { Flow } from '../core/jobs/flow.ts';
import type { Volume } from '../core/jobs/forecast.ts';
import { sum } from '../core/math/numbers.ts';
import { compareText } from '../core/text/order.ts';
import type { Divisible } from './dataset.ts';
import { NO_READING, volumeOf } from './dataset.ts';
import { broadcast, fetched } from './stage.ts';

const SAMPLES_PER_BLOCK = 8;

export interface SortedBlock<T> {
  readonly ref: Ref<T>;
  readonly count: number;
  /** Evenly spaced among its keys, from the first on; and its last. */
  readonly samples: readonly string[];
  readonly last: string;
}

/** The keys from `from` on, and below `before` if there is one. Every reducer has the same list of blocks. */
export interface KeyRange<T> {
  readonly from: string;
  readonly before: string | undefined;
  readonly blocks: Ref<readonly (readonly [first: string, last: string, ref: Ref<T>])[]>;
}

export async function writeSorted<T extends { readonly keys: readonly string[] }>(
  objects: Objects,
  blocks: readonly T[],
): Promise<SortedBlock<T>[]> {
  return (await objects.putEach(blocks)).map((ref, i) => {
    const { keys } = blocks[i];
    const step = Math.ceil(keys.length / SAMPLES_PER_BLOCK);
    return { ref, count: keys.length, samples: keys.filter((_, at) => at % step === 0), last: keys[keys.length - 1] };
  });
}

/** The blocks that may have keys of the range, in the order of the maps. */
export async function* readSorted<T>(objects: Objects, { from, before, blocks }: KeyRange<T>): AsyncGenerator<T> {
  const wanted = (await objects.get(blocks)).filter(
    ([first, last]) => last >= from && (before === undefined || first < before),
  );
  yield* fetched(
    objects,
    wanted.map(([, , ref]) => ref),
  );
}

/** What a plan takes the blocks to be: their keys, the weight of those, and how they are stored. */
export interface AssumedBlocks extends Volume {
  readonly keys: number;
  readonly weight: number;
}

/** Ranges of about equal weight, which is the dataset's unit. Few distinct keys give fewer shares than were asked for. */
export async function keyRanges<T>(
  flow: Flow,
  blocks: readonly SortedBlock<T>[],
  weightOf: (key: string) => number,
  assumed?: AssumedBlocks,
): Promise<Divisible<KeyRange<T>>> {
  const samples = blocks
    .flatMap(({ samples: keys, count }) => keys.map((key) => ({ key, weight: (count * weightOf(key)) / keys.length })))
    .sort((a, b) => compareText(a.key, b.key));
  const stored = await broadcast(
    flow,
    blocks.map(({ samples: [first], last, ref }) => [first, last, ref] as const),
  );
  const { keys, weight, ...volume } = assumed ?? {
    ...volumeOf(blocks.map(({ ref }) => ref)),
    keys: samples.length,
    weight: sum(samples.map((sample) => sample.weight)),
  };
  function shares(count: number): KeyRange<T>[] {
    const starts = [samples[0].key];
    let passed = 0;
    for (const sample of samples) {
      if (passed >= (starts.length * weight) / count && sample.key > starts[starts.length - 1]) starts.push(sample.key);
      passed += sample.weight;
    }
    return starts.map((from, i) => ({ from, before: starts.at(i + 1), blocks: stored }));
  }
  return {
    maxTasks: keys,
    into: (tasks) => ({
      tasks,
      units: weight,
      largest: weight / tasks,
      // Each reads the list, and shares about one block with the next.
      reading: { ...NO_READING, volume: { ...volume, count: volume.count + 2 * tasks - 1 } },
      shares: () => shares(tasks),
    }),
  };
}
