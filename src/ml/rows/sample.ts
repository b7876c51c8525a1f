/** Random samples of an exact size, and copies of small ones that can be read without their table. */

import type { Batch, Block } from '../../core/data/batch.ts';
import { LEFT_OUT, memberRows, onlyGroup } from '../../core/data/groups.ts';
import type { Objects } from '../../core/engine/task.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import { permutation, randomKey, uniform } from '../../core/math/random.ts';
import type { Range } from '../../core/math/range.ts';
import { MEGABYTE } from '../../core/text/wording.ts';
import { mapShares, volumeOf } from '../../dataflow/dataset.ts';
import { defineStateStage, freeState, stateAfter } from '../../dataflow/row-state.ts';
import { defineStage, map, partition } from '../../dataflow/stage.ts';
import { joinRowValues } from '../../dataflow/write-rows.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import type { RankedRows, Rows } from './datasets.ts';
import { byPartition, GROUP_BYTES_PER_ROW, ranked, regrouped } from './datasets.ts';
import type { AnyView, Collected, RowView } from './view.ts';
import { blockRows, readRows } from './view.ts';

const COLLECTED_BLOCK_BYTES = 4 * MEGABYTE;

export const drawSample = defineStateStage({
  name: 'sample',
  minTaskSeconds: 0,
  phase: 'prepare',
  bytesPerRow: GROUP_BYTES_PER_ROW,
  cost: (rows) => ({ seconds: rows / PER_SECOND.permutedRows }),
  async run(
    share: RowView & { readonly firstRank: number },
    { key, population, size }: Readonly<Record<'key' | 'population' | 'size', number>>,
    context,
    save: (groups: Int16Array) => Promise<void>,
  ) {
    const placeOf = permutation(key, population);
    let rank = share.firstRank;
    const sizes: Int32Array[] = [];
    for (const part of share.parts) {
      const before = await context.get(part.groups);
      const drawn = memberRows(before, share).filter(() => placeOf(rank++) < size);
      const groups = new Int16Array(before.length).fill(LEFT_OUT);
      for (const row of drawn) groups[row] = 0;
      await save(groups);
      sizes.push(Int32Array.of(drawn.length));
    }
    return sizes;
  },
});

export async function sample(flow: Flow, data: RankedRows, size: number, key: number): Promise<RankedRows> {
  const args = { key, population: data.rows, size };
  const firstRanks = new Map(data.dataset.parts.map(({ start }, i) => [start, data.ranks[i].start]));
  const shares = mapShares(partition(flow, drawSample, byPartition(data, 'groups'), args), (share) => ({
    ...share,
    firstRank: firstRanks.get(share.start) ?? 0,
  }));
  const { states, reports } = stateAfter(await map(flow, drawSample, shares, args));
  return ranked(
    { dataset: regrouped(data.dataset, states, onlyGroup(0)), rows: size, table: data.table },
    reports.flat(),
  );
}

/** Once no task needs the sample any more. */
export function freeSample(flow: Flow, { dataset }: Rows): Promise<void> {
  return freeState(
    flow,
    dataset.parts.map(({ groups }) => groups),
  );
}

export const collectRows = defineStage({
  name: 'collect',
  minTaskSeconds: 0,
  phase: 'prepare',
  cost(tableRows, { bytesPerTableRow }: { readonly bytesPerTableRow: number }) {
    const bytes = tableRows * bytesPerTableRow;
    return {
      seconds: tableRows / PER_SECOND.profiledValues,
      bytes: 2 * Math.min(bytes, COLLECTED_BLOCK_BYTES),
      writes: [{ count: Math.ceil(bytes / COLLECTED_BLOCK_BYTES), bytes }],
    };
  },
  async run(share: RowView, _, context) {
    const parts: Collected['parts'][number][] = [];
    const pending: Block[] = [];
    let bytes = 0;
    async function flush(): Promise<void> {
      const block = joinRowValues(pending.splice(0));
      parts.push({ start: block.rows[0], end: block.rows[block.rows.length - 1] + 1, block: await context.put(block) });
      bytes = 0;
    }
    for await (const { rows, targets, values } of readRows(context, share)) {
      pending.push({ rows, targets, values: values.slice() });
      bytes += values.byteLength;
      if (bytes >= COLLECTED_BLOCK_BYTES) await flush();
    }
    if (pending.length > 0) await flush();
    return parts;
  },
});

export async function collect(flow: Flow, data: Rows, width: number): Promise<Rows<Collected>> {
  const {
    dataset: { start, end, crowding },
    rows,
    table,
  } = data;
  const bytesPerTableRow = (8 * (width + 2) * rows) / table.rows;
  const { outputs, writes } = await map(flow, collectRows, byPartition(data, { width }), { bytesPerTableRow });
  const parts = outputs.flat();
  const { count, bytes } = flow.plan ? writes[0] : volumeOf(parts.map(({ block }) => block));
  const partBytes = Math.min(bytes, COLLECTED_BLOCK_BYTES + 8 * (width + 2) * blockRows(width));
  return { dataset: { start, end, crowding, parts }, rows, table: { ...table, parts: count, bytes, partBytes } };
}

/** So that a sample can be thinned or divided by whole batches. */
const DRAWN_BATCH_ROWS = 16;
const DRAW_KEY = randomKey(1, 'evenly spread rows');

/** Reads one row from a seeded place in each run of `stride` rows, which covers sorted data evenly. */
export async function drawRows(objects: Objects, view: AnyView, stride: number, sparse = false): Promise<Batch[]> {
  function pick(positions: Int32Array, _: unknown, { start }: Range): Int32Array {
    const offset = (i: number): number => Math.floor(Math.floor(stride) * uniform(DRAW_KEY, start + i));
    return new Int32Array(Math.ceil(positions.length / stride))
      .map((_, i) => positions[Math.floor(i * stride) + offset(i)] ?? -1)
      .filter((position) => position >= 0);
  }
  const batches: Batch[] = [];
  for await (const batch of readRows(objects, view, { size: DRAWN_BATCH_ROWS, sparse, pick })) {
    const entries = batch.sparse && { offsets: batch.sparse.offsets.slice(), indices: batch.sparse.indices.slice() };
    batches.push({ ...batch, values: batch.values.slice(), sparse: entries });
  }
  return batches;
}
