/** Copies some rows of .npy files that have one type into one file, in C order. */
import { maskOf, narrower, type RowSet } from '../../core/data/groups.ts';
import type { Ref, Run, Task } from '../../core/engine/task.ts';
import type { Piece as FilePiece } from '../../core/jobs/job.ts';
import { sum } from '../../core/math/numbers.ts';
import { endToEnd, type Range } from '../../core/math/range.ts';
import { encodeHeader } from './header.ts';
import { fetchColumns, type Piece } from './read.ts';

interface CopyInput {
  readonly pieces: readonly Piece[];
  /** Their rows in the table. */
  readonly rows: Range;
  readonly chosen: RowSet;
}

export const copyNpy: Task<CopyInput, { readonly rows: number; readonly refs: Ref<Uint8Array>[] }> = {
  name: 'copy-npy',
  phase: 'reduce',
  async run({ pieces, rows, chosen }, context) {
    const mask = await maskOf(context, chosen, rows);
    const { size, columns } = pieces[0].header;
    const kept = new Uint8Array(sum(mask) * columns * size);
    const positions = Array.from({ length: columns }, (_, at) => at);
    let [next, to] = [0, 0];
    for (const piece of pieces) {
      const own = mask.subarray(next, next + piece.end - piece.start);
      next += own.length;
      if (!own.includes(1)) continue;
      const { buffer, starts, step } = await fetchColumns(context, piece, positions);
      const bytes = new Uint8Array(buffer);
      for (let row = own.indexOf(1); row >= 0; row = own.indexOf(1, row + 1)) {
        for (let i = 0; i < columns; i++)
          for (let byte = 0; byte < size; byte++) kept[to++] = bytes[size * (starts[i] + row * step) + byte];
      }
    }
    return { rows: sum(mask), refs: to > 0 ? await context.putEach([kept]) : [] };
  },
};

/** `batches` hold every row of the table, in order. */
export async function copyRows(run: Run, batches: readonly Piece[][], chosen: RowSet): Promise<FilePiece[]> {
  const within = narrower(chosen);
  const ranges = endToEnd(batches.map((pieces) => sum(pieces.map(({ start, end }) => end - start))));
  const copied = await run.wave(
    copyNpy,
    ranges.map((rows, i) => ({ pieces: batches[i], rows, chosen: within(rows) })),
  );
  return [
    encodeHeader(batches[0][0].header, sum(copied.map(({ rows }) => rows))),
    ...copied.flatMap(({ refs }) => refs),
  ];
}
