/** The outputs of a selection: the numbers of its rows, and the rows themselves. */

import { memberRows, type RowSet } from '../../core/data/groups.ts';
import type { Ref, Run, Task } from '../../core/engine/task.ts';
import type { Inputs, OutputFile } from '../../core/jobs/job.ts';
import { LF, ZERO } from '../../formats/ascii.ts';
import type { Dataset } from '../prepare/dataset.ts';
import { lightShares } from '../prepare/population.ts';

export const ROWS_FILE = 'selected-rows.csv';

/** A line for `first` plus each of some ascending offsets. It counts up in decimal, as no division is needed for that. */
function countingLines(first: number, offsets: Int32Array, mostDigits: number): Uint8Array {
  const text = new Uint8Array(offsets.length * (mostDigits + 1));
  const digits = Uint8Array.from(String(first).padStart(mostDigits, '0'), Number);
  let leading = mostDigits - String(first).length;
  let length = 0;
  for (let i = 0, reached = 0; i < offsets.length; i++) {
    for (; reached < offsets[i]; reached++) {
      let at = mostDigits - 1;
      for (; digits[at] === 9; at--) digits[at] = 0;
      digits[at]++;
      if (at < leading) leading = at;
    }
    for (let at = leading; at < mostDigits; at++) text[length++] = ZERO + digits[at];
    text[length++] = LF;
  }
  return text.subarray(0, length);
}

export const listRows: Task<RowSet, Ref<Uint8Array>[]> = {
  name: 'list',
  phase: 'reduce',
  uncached: true,
  async run(set, context) {
    const pieces: Ref<Uint8Array>[] = [];
    for (const { start, end, groups } of set.parts) {
      const rows = memberRows(await context.get(groups), set);
      pieces.push(await context.put(countingLines(start, rows, String(end).length)));
    }
    return pieces;
  },
};

export async function selectionFiles(run: Run, { excerpt }: Inputs, selected: Dataset): Promise<OutputFile[]> {
  const { wanted, inside } = selected;
  const shares = lightShares(selected.parts.length, run.resources);
  const listed = await run.wave(
    listRows,
    shares.map(({ start, end }) => ({ wanted, inside, parts: selected.parts.slice(start, end) })),
  );
  const numbers = { name: ROWS_FILE, pieces: ['row\n', ...listed.flat()] };
  return excerpt ? [numbers, await excerpt(selected, 'selected')] : [numbers];
}
