/** The outputs of a selection: the numbers of its rows, and the rows themselves. */

import { memberRows } from '../../core/data/groups.ts';
import type { Ref } from '../../core/engine/task.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import type { Inputs, OutputFile } from '../../core/jobs/job.ts';
import { defineStage, map } from '../../dataflow/stage.ts';
import { writtenFiles } from '../../dataflow/write-rows.ts';
import { LF, ZERO } from '../../formats/ascii.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import type { Rows } from '../rows/datasets.ts';
import { byPartition } from '../rows/datasets.ts';
import type { RowView } from '../rows/view.ts';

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

export const listRows = defineStage({
  name: 'list',
  minTaskSeconds: 0,
  phase: 'reduce',
  uncached: true,
  cost: (rows, { digits }: { readonly digits: number }, partitions) => ({
    seconds: rows / PER_SECOND.lines,
    writes: [{ count: partitions, bytes: rows * (digits + 1) }],
  }),
  async run(share: RowView, { digits }, context) {
    const pieces: Ref<Uint8Array>[] = [];
    for (const { start, groups } of share.parts)
      pieces.push(await context.put(countingLines(start, memberRows(await context.get(groups), share), digits)));
    return { pieces: [pieces] };
  },
});

export async function selectionFiles(flow: Flow, { excerpt }: Inputs, selected: Rows): Promise<OutputFile[]> {
  const listed = await map(flow, listRows, byPartition(selected, 'groups'), {
    digits: String(selected.table.rows).length,
  });
  const numbers = writtenFiles([{ name: ROWS_FILE, header: 'row\n' }], listed);
  return excerpt ? [...numbers, await excerpt(selected.dataset, 'selected')] : numbers;
}
