/** Opens one or many Parquet files as one input. */

import type { Run } from '../../core/engine/task.ts';
import { sum } from '../../core/math/numbers.ts';
import { listed } from '../../core/text/wording.ts';
import { describeFiles, type File, inBatches, pathColumns } from '../files.ts';
import type { Input, Selection } from '../input.ts';
import type { ReadOptions } from '../options.ts';
import { finishTable } from '../partition/table.ts';
import { parquetColumns } from './columns.ts';
import { copyParquet, copyRowGroups } from './copy.ts';
import { openParquetFile } from './file.ts';
import { measureParquet } from './measure.ts';
import { type PlanInput, planFile, planParquet, planTasks } from './plan.ts';
import { readParquet } from './read-task.ts';

export async function openParquet(
  run: Run,
  name: string,
  files: readonly File[],
  options: ReadOptions,
): Promise<Input> {
  const lead = await openParquetFile(run, files[0]);
  const { index, ...first } = parquetColumns(files[0].name, lead, options.keepIndex);
  if (index.length > 0) run.note(`Left out the row index ${listed(index)} of ${name}; --keep-index keeps it.`);
  const paths = pathColumns(run, name, first, files);
  const codec = lead.metadata.row_groups[0]?.columns[0]?.meta_data?.codec;
  const { taskBytes } = run.resources;
  const sharedFor = (selection: Selection): Omit<PlanInput, 'files'> => ({
    first,
    selection: paths.inFile(selection),
    options,
    taskBytes,
  });
  return {
    ...paths.columns,
    ...describeFiles(files, {
      format: 'parquet',
      compression: codec === 'UNCOMPRESSED' ? undefined : codec?.toLowerCase(),
    }),

    async measure(selection) {
      const measure = await measureParquet(run, files, sharedFor(selection));
      // Copying is roughly estimated as reading the files again and writing as many bytes.
      const reading = measure.waves[measure.waves.length - 1];
      const writes = [{ count: reading.tasks, bytes: sum(files.map(({ bytes }) => bytes)) }];
      if (paths.any) return measure;
      return { ...measure, copy: { ...reading, name: copyParquet.name, phase: copyParquet.phase, writes } };
    },

    async load(selection, rules) {
      const sources = await run.share(files);
      const shared = sharedFor(selection);
      const planned = [
        planFile(files[0].name, lead, shared),
        ...(await inBatches(run, planParquet, sources.slice(1), shared)),
      ];
      const slots = planned.map(({ columns }, file) => {
        const constants = new Map(paths.constants(selection, file));
        return columns.map((column, slot) => column ?? { constant: constants.get(slot) ?? '' });
      });
      const batches = planTasks(planned, run.resources).map((batch) =>
        batch.map(({ file, ...piece }) => ({ ...piece, source: sources[file], columns: slots[file] })),
      );
      const { schema } = selection;
      const outputs = await run.wave(
        readParquet,
        batches.map((batch) => ({ pieces: batch, schema, rules })),
      );
      const table = finishTable(run, name, schema, outputs.flat());
      if (paths.any || planned.some((filePlan) => filePlan.groups.length > 0 && filePlan.schema !== planned[0].schema))
        return table;
      const copied = planned.map((filePlan, file) => ({ ...filePlan, source: sources[file] }));
      return { ...table, copier: { copy: (chosen) => copyRowGroups(run, lead.metadata, copied, chosen) } };
    },
  };
}
