/** The outputs of a selection: the numbers of its rows, and the rows themselves. */

import { memberRows } from '../../core/data/groups.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import type { Inputs, OutputFile } from '../../core/jobs/job.ts';
import { defineStage, map } from '../../dataflow/stage.ts';
import type { RowTable } from '../../dataflow/write-rows.ts';
import { lineBytes, RowWriter, writingCost, writtenFiles } from '../../dataflow/write-rows.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import { ROW_COLUMN } from '../apply/formats.ts';
import type { RowFiles } from '../apply/row-files.ts';
import type { Rows } from '../rows/datasets.ts';
import { byPartition } from '../rows/datasets.ts';
import type { RowView } from '../rows/view.ts';

export const ROWS_FILE = 'selected-rows.csv';

const rowsTable = (staged: boolean): RowTable => ({
  name: ROWS_FILE,
  columns: [ROW_COLUMN],
  staged,
  cells: ({ rows }) => rows,
});

export const listRows = defineStage({
  name: 'list',
  minTaskSeconds: 0,
  phase: 'reduce',
  uncached: true,
  cost(rows, { staged, tableRows }: { readonly staged: boolean; readonly tableRows: number }) {
    const { bytes, writes } = writingCost([rows * lineBytes(rowsTable(staged), tableRows)]);
    return { seconds: rows / PER_SECOND.lines, estimatedBytes: bytes, writes };
  },
  async run(share: RowView, { staged }, context) {
    const writer = new RowWriter(context, [rowsTable(staged)]);
    for (const { start, groups } of share.parts) {
      const rows = new Float64Array(memberRows(await context.get(groups), share));
      for (let i = 0; i < rows.length; i++) rows[i] += start;
      await writer.add({ rows });
    }
    return { pieces: await writer.finish() };
  },
});

export async function selectionFiles(
  flow: Flow,
  { data, excerpt }: Inputs,
  selected: Rows,
  { staged, finish }: RowFiles,
): Promise<OutputFile[]> {
  const listed = await map(flow, listRows, byPartition(selected, 'groups'), { staged, tableRows: data.rows });
  const numbers = await finish(flow, writtenFiles([rowsTable(staged)], listed), data);
  return excerpt ? [...numbers, await excerpt(selected.dataset, 'selected')] : numbers;
}
