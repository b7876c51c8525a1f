/**
 * Lines that tasks stored as cells, for a later wave to write. That wave takes them in groups of a fixed number of lines,
 * so what it writes does not depend on how the first one was divided.
 */

import type { Texts } from '../core/data/texts.ts';
import { textAt } from '../core/data/texts.ts';
import type { Objects, Ref } from '../core/engine/task.ts';
import type { Volume } from '../core/jobs/forecast.ts';
import { endToEnd, overlapCount, overlapFinder } from '../core/math/range.ts';
import type { LineSchema, Lines } from '../formats/write/lines.ts';
import type { Divisible } from './dataset.ts';
import { itemList, mapShares, NO_READING } from './dataset.ts';
import { fetched } from './stage.ts';

export const CELL_BYTES = Float64Array.BYTES_PER_ELEMENT;

/** A group is a row group in Parquet. It has about so many cells, within these bounds on its lines. */
const GROUP = { cells: 2 ** 20, fewestLines: 2 ** 8, mostLines: 2 ** 17 };
/** A task has at most so many cells, which keeps it short and its output small. */
const MAX_CELLS_PER_TASK = 2 ** 23;

/** As `Lines`, in the form that is stored. */
interface LineBlock {
  readonly keys: readonly Texts[];
  readonly cells: Float64Array;
}

export type StagedPiece = Ref<LineBlock> & { readonly lines: number };

export interface StagedLines extends Omit<LineSchema, 'names'> {
  /** A plan has no blocks, and estimates the lines and what they are stored in. */
  readonly blocks: readonly StagedPiece[];
  readonly lines: number;
  readonly stored: Volume;
}

/** So many lines of `width` cells, after the first `skipped` of the blocks. */
export interface LineShare {
  readonly blocks: readonly Ref<LineBlock>[];
  readonly skipped: number;
  readonly lines: number;
  readonly width: number;
}

export function linesPerGroup(width: number): number {
  return Math.min(GROUP.mostLines, Math.max(GROUP.fewestLines, Math.floor(GROUP.cells / width)));
}

/** Shares of whole groups. Its units are lines, and its items groups. `alsoRead` is what so many tasks read beside them. */
export function byGroup(
  { columns, blocks, lines, stored }: StagedLines,
  alsoRead: (tasks: number) => Volume,
): Divisible<LineShare> {
  const [width, size] = [columns.length, linesPerGroup(columns.length)];
  const count = Math.ceil(lines / size);
  const ranges = endToEnd(blocks.map((block) => block.lines));
  const overlapping = overlapFinder(ranges);
  const starts = Array.from({ length: blocks.length > 0 ? count : 0 }, (_, group) => group * size);
  const list = itemList(starts, {
    count,
    units: lines,
    maxItems: Math.ceil(MAX_CELLS_PER_TASK / (size * width)),
    readingFor(tasks) {
      const more = alsoRead(tasks);
      const volume = { count: overlapCount(stored.count, tasks) + more.count, bytes: stored.bytes + more.bytes };
      return { ...NO_READING, volume };
    },
  });
  function shareOf(groups: readonly number[]): LineShare {
    const [start, end] = [groups[0], Math.min(lines, groups[groups.length - 1] + size)];
    const [first, last] = overlapping({ start, end });
    return { blocks: blocks.slice(first, last), skipped: start - ranges[first].start, lines: end - start, width };
  }
  return { ...list, into: (tasks) => mapShares(list.into(tasks), shareOf) };
}

/** A share's groups, in order. Each is valid until the next is asked for. */
export async function* groupsOf(objects: Objects, share: LineShare): AsyncGenerator<Lines> {
  const { width } = share;
  const size = Math.min(share.lines, linesPerGroup(width));
  const cells = new Float64Array(size * width);
  let keys: string[][] = [];
  let [from, left, filled] = [share.skipped, share.lines, 0];
  for await (const block of fetched(objects, share.blocks)) {
    for (const end = block.cells.length / width; from < end && left > 0; ) {
      const taken = Math.min(end - from, size - filled, left);
      cells.set(block.cells.subarray(from * width, (from + taken) * width), filled * width);
      for (const [column, texts] of block.keys.entries()) {
        keys[column] ??= [];
        for (let line = from; line < from + taken; line++) keys[column].push(textAt(texts, line));
      }
      [from, left, filled] = [from + taken, left - taken, filled + taken];
      if (filled < size && left > 0) continue;
      yield { keys, cells: cells.subarray(0, filled * width) };
      [keys, filled] = [[], 0];
    }
    from = 0;
  }
}
