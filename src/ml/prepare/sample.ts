/** Random samples of a population, of an exact size, and copies of small ones that can be read without their table. */
import { type Block, concatenate } from '../../core/data/batch.ts';
import { LEFT_OUT, memberRows, onlyGroup, type RowSet } from '../../core/data/groups.ts';
import type { Ref, Run, Task } from '../../core/engine/task.ts';
import { groupedWave } from '../../core/engine/waves.ts';
import { permutation } from '../../core/math/random.ts';
import type { Range } from '../../core/math/range.ts';
import { MEGABYTE } from '../../core/text/wording.ts';
import { type Collected, type Dataset, readBlocks } from './dataset.ts';
import { lightShares, type Population, populationOf } from './population.ts';

export const COLLECTED_BLOCK_BYTES = 4 * MEGABYTE;

export interface Draw {
  readonly population: Population;
  readonly size: number;
  readonly key: number;
}

interface SampleInput extends RowSet, Omit<Draw, 'population'> {
  readonly populationRows: number;
  readonly firstRank: number;
}

export const drawSample: Task<SampleInput, { readonly groups: Ref<Int16Array>; readonly rows: number }[]> = {
  name: 'sample',
  phase: 'prepare',
  async run(input, context) {
    const placeOf = permutation(input.key, input.populationRows);
    let rank = input.firstRank;
    const drawn = [];
    for (const part of input.parts) {
      const own = await context.get(part.groups);
      const groups = new Int16Array(own.length).fill(LEFT_OUT);
      let rows = 0;
      for (const row of memberRows(own, input)) {
        if (placeOf(rank++) >= input.size) continue;
        groups[row] = 0;
        rows++;
      }
      drawn.push({ groups: await context.put(groups), rows });
    }
    return drawn;
  },
};

/** One wave for all the draws, which must be of one table. */
export async function samplesOf(run: Run, draws: readonly Draw[]): Promise<Population[]> {
  const shares = lightShares(draws[0].population.ranks.length, run.resources);
  const inputs = draws.map(({ population: { dataset, rows, ranks }, size, key }) =>
    shares.map(({ start, end }) => ({
      ...{ size, key, wanted: dataset.wanted, inside: dataset.inside },
      parts: dataset.parts.slice(start, end),
      populationRows: rows,
      firstRank: ranks[start].start,
    })),
  );
  const drawn = await groupedWave(run, drawSample, inputs);
  return draws.map(({ population: { dataset } }, i) => {
    const own = drawn[i].flat();
    const parts = dataset.parts.map((part, at) => ({ ...part, groups: own[at].groups }));
    return populationOf(
      { ...dataset, parts, wanted: onlyGroup(0), inside: true },
      own.map(({ rows }) => Int32Array.of(rows)),
    );
  });
}

export const collectRows: Task<Dataset, (Range & { readonly block: Ref<Block> })[]> = {
  name: 'collect',
  phase: 'prepare',
  async run(dataset, context) {
    const parts: (Range & { block: Ref<Block> })[] = [];
    let pending: Block[] = [];
    let bytes = 0;
    async function flush(): Promise<void> {
      const [rows, targets, values] = (['rows', 'targets', 'values'] as const).map((field) =>
        concatenate(pending.map((block) => block[field])),
      );
      pending = [];
      bytes = 0;
      if (rows.length > 0)
        parts.push({
          start: rows[0],
          end: rows[rows.length - 1] + 1,
          block: await context.put({ rows, targets, values }),
        });
    }
    for await (const block of readBlocks(context, dataset)) {
      pending.push({ ...block, values: block.values.slice() });
      bytes += block.values.byteLength;
      if (bytes >= COLLECTED_BLOCK_BYTES) await flush();
    }
    await flush();
    return parts;
  },
};

/** One wave for all the datasets, which must be of one table. */
export async function collect(run: Run, datasets: readonly Dataset[]): Promise<Collected[]> {
  const shares = lightShares(datasets[0].parts.length, run.resources);
  const inputs = datasets.map((dataset) =>
    shares.map(({ start, end }) => ({ ...dataset, parts: dataset.parts.slice(start, end) })),
  );
  const outputs = await groupedWave(run, collectRows, inputs);
  return datasets.map(({ start, end, crowding }, i) => ({ start, end, crowding, parts: outputs[i].flat() }));
}
