/**
 * Finds the names of rows, such as their ids. A file's own rows come in order, so a task reads their names as it goes.
 * Neighbours may be any rows, so their names are joined to the lines by two shuffles, and no task holds them all.
 */

import { concatenate } from '../../core/data/batch.ts';
import type { RowNames } from '../../core/data/table.ts';
import type { Texts } from '../../core/data/texts.ts';
import { packTexts, textAt } from '../../core/data/texts.ts';
import type { Objects, Ref } from '../../core/engine/task.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import type { Volume } from '../../core/jobs/forecast.ts';
import type { InputTable } from '../../core/jobs/job.ts';
import { sum } from '../../core/math/numbers.ts';
import type { Range } from '../../core/math/range.ts';
import { divide, endToEnd, lowerBound, overlapCount } from '../../core/math/range.ts';
import { MEGABYTE } from '../../core/text/wording.ts';
import type { Dataset } from '../../dataflow/dataset.ts';
import { NO_READING, numbered, volumeOf } from '../../dataflow/dataset.ts';
import type { Inbox, Shuffled } from '../../dataflow/shuffle.ts';
import { readShuffle, reduce, SpillingShuffleWriter, writeShuffle } from '../../dataflow/shuffle.ts';
import { broadcast, defineStage, map, partition } from '../../dataflow/stage.ts';
import type { LineShare } from '../../dataflow/staged-lines.ts';
import { CELL_BYTES, groupsOf } from '../../dataflow/staged-lines.ts';
import { columnIn } from '../../formats/write/lines.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import { storedSize } from '../rows/datasets.ts';

/** What a plan takes a name to need. */
const ASSUMED_NAME_BYTES = 24;
/** A task stores the names that it has found once they take this much. */
const SPILL_BYTES = 8 * MEGABYTE;

/** A table's names, for tasks to read. */
export interface StoredNames {
  readonly parts: Ref<RowNames['parts']>;
  readonly rows: number;
  /** Their objects, and the bytes of all of them. */
  readonly volume: Volume;
}

export async function storedNames(flow: Flow, table: InputTable): Promise<StoredNames> {
  const [{ rows }, parts] = [table, table.names?.parts ?? []];
  const volume = flow.plan
    ? { count: storedSize(table).parts, bytes: ASSUMED_NAME_BYTES * rows }
    : volumeOf(parts.map(({ names }) => names));
  return { parts: await broadcast(flow, parts), rows, volume };
}

export const bytesPerName = ({ volume, rows }: StoredNames): number => volume.bytes / rows;

/** What so many tasks read, if each takes the names of one range of the rows. */
export const namesRead = ({ volume }: StoredNames, tasks: number): Volume => {
  const count = overlapCount(volume.count, tasks);
  return { count, bytes: (volume.bytes * count) / volume.count };
};

/** Gives the names of ascending rows, by column. */
export type NameReader = (rows: Float64Array) => Promise<string[][]>;

/** It holds the last part that it read or, with `keepsAll`, every one. */
export async function nameReader(objects: Objects, names: StoredNames, keepsAll = false): Promise<NameReader> {
  const parts = await objects.get(names.parts);
  const ends = parts.map(({ end }) => end);
  const held = new Map<number, readonly Texts[]>();
  return async (rows) => {
    const found: string[][] = [];
    for (let at = 0; at < rows.length; ) {
      const { start, end, names: ref } = parts[lowerBound(ends, rows[at] + 1)];
      const columns = held.get(start) ?? (await objects.get(ref));
      if (!keepsAll) held.clear();
      held.set(start, columns);
      const next = lowerBound(rows, end);
      for (const [column, texts] of columns.entries()) {
        found[column] ??= [];
        for (let i = at; i < next; i++) found[column].push(textAt(texts, rows[i] - start));
      }
      at = next;
    }
    return found;
  };
}

/** Distinct rows, ascending, with their names by column. */
export interface NamedRows {
  readonly rows: Float64Array;
  readonly names: readonly Texts[];
}

function bytesOfNamed({ rows, names }: NamedRows): number {
  return rows.byteLength + sum(names.map(({ joined, ends }) => joined.length + ends.byteLength));
}

interface Asking {
  /** The column of neighbours, the rows that they are among, and the tasks that share those. */
  readonly column: number;
  readonly rows: number;
  readonly reducers: number;
}

/** Tells the task of each range of training rows which of them are neighbours in its share. Its units are lines. */
export const askNames = defineStage({
  name: 'ask-names',
  phase: 'reduce',
  uncached: true,
  cost: (lines, { rows }: Asking) => ({
    seconds: lines / PER_SECOND.lines,
    estimatedBytes: 3 * CELL_BYTES * lines,
    writes: [{ count: 1, bytes: CELL_BYTES * Math.min(lines, rows) }],
  }),
  async run(share: LineShare, { column, rows, reducers }, context) {
    const columns: Float64Array[] = [];
    for await (const { cells } of groupsOf(context, share)) columns.push(columnIn(cells, column, share.width));
    const all = concatenate(columns).sort();
    const wanted = all.filter((row, i) => i === 0 || row !== all[i - 1]);
    return writeShuffle(
      context,
      divide({ start: 0, end: rows }, reducers).map(({ start, end }) =>
        wanted.subarray(lowerBound(wanted, start), lowerBound(wanted, end)),
      ),
    );
  },
});

/** Answers each task that asked, in their order. Its units are training rows, each of which is `asked` for so often. */
export const findNames = defineStage({
  name: 'find-names',
  phase: 'reduce',
  tasksOption: 'reducers',
  uncached: true,
  cost(rows, { names, asked }: { readonly names: StoredNames; readonly asked: number }) {
    const bytes = asked * rows * (CELL_BYTES + bytesPerName(names));
    return {
      seconds: (asked * rows) / PER_SECOND.namedLines,
      bytes: 2 * rows * bytesPerName(names),
      estimatedBytes: (4 * names.volume.bytes) / names.volume.count + 3 * Math.min(bytes, SPILL_BYTES),
      shuffledBytes: asked * rows * CELL_BYTES,
      writes: [{ count: Math.ceil(bytes / SPILL_BYTES), bytes }],
    };
  },
  async run({ inbox }: Range & { readonly inbox: Inbox<Float64Array> }, { names }, context) {
    const namesOf = await nameReader(context, names, true);
    const writer = new SpillingShuffleWriter(context, SPILL_BYTES, bytesOfNamed);
    for await (const rows of await readShuffle(context, inbox))
      await writer.add(async () => ({ rows, names: (await namesOf(rows)).map(packTexts) }));
    return writer.finish();
  },
});

/** Sends each share of some lines the names of the training rows that are in one of its columns. */
export async function sendNeighborNames(
  flow: Flow,
  shares: Dataset<LineShare>,
  column: number,
  names: StoredNames,
): Promise<Shuffled<NamedRows>> {
  const args = { names, asked: Math.min(shares.tasks, shares.units / names.rows) };
  const all = numbered(names.rows);
  const into = (tasks: number): Dataset<Range> => ({
    ...all.into(tasks),
    reading: { ...NO_READING, volume: namesRead(names, tasks) },
  });
  const ranges = partition(flow, findNames, { ...all, into }, args);
  const asked = await map(flow, askNames, shares, { column, rows: names.rows, reducers: ranges.tasks });
  return reduce(flow, findNames, [asked], ranges, args);
}

/** Reads what was sent to a share. The function that it returns gives the names of neighbours in any order. */
export async function neighborNameReader(objects: Objects, inbox: Inbox<NamedRows>): Promise<NameReader> {
  const blocks: NamedRows[] = [];
  for await (const block of await readShuffle(objects, inbox)) if (block.rows.length > 0) blocks.push(block);
  const sent = concatenate(blocks.map(({ rows }) => rows));
  const ranges = endToEnd(blocks.map(({ rows }) => rows.length));
  const ends = ranges.map(({ end }) => end);
  return async (rows) =>
    blocks[0].names.map((_, column) =>
      Array.from(rows, (row) => {
        const at = lowerBound(sent, row);
        const block = lowerBound(ends, at + 1);
        return textAt(blocks[block].names[column], at - ranges[block].start);
      }),
    );
}
