/** The outputs of a selection: the numbers of its rows, and the rows themselves. */
import type { Inputs, OutputFile } from '../../core/algorithm.ts';
import { memberRows, type RowSet } from '../../core/groups.ts';
import { inShares, shareCount } from '../../core/range.ts';
import type { Ref, Resources, Run, Task } from '../../core/task.ts';
import { TextOut } from '../../formats/write/text-out.ts';
import type { Dataset } from '../prepare/dataset.ts';

export const ROWS_FILE = 'selected-rows.csv';
const MAX_PARTS_PER_TASK = 64;

export function listingCount(parts: number, { workers }: Resources): number {
  return shareCount(parts, workers, MAX_PARTS_PER_TASK);
}

export const listRows: Task<RowSet, Ref<Uint8Array>[]> = {
  name: 'list',
  phase: 'reduce',
  uncached: true,
  async run(set, context) {
    const text = new TextOut();
    const pieces: Ref<Uint8Array>[] = [];
    for (const part of set.parts) {
      text.length = 0;
      for (const row of memberRows(await context.get(part.groups), set)) {
        text.number(part.start + row);
        text.text('\n');
      }
      pieces.push(...(await context.putEach([text.view()])));
    }
    return pieces;
  },
};

export async function selectionFiles(run: Run, { excerpt }: Inputs, selected: Dataset): Promise<OutputFile[]> {
  const { wanted, inside } = selected;
  const shares = inShares(selected.parts, run.resources.workers, MAX_PARTS_PER_TASK);
  const listed = await run.wave(
    listRows,
    shares.map((parts) => ({ wanted, inside, parts })),
  );
  const numbers = { name: ROWS_FILE, pieces: ['row\n', ...listed.flat()] };
  return excerpt ? [numbers, await excerpt(selected, 'selected')] : [numbers];
}
