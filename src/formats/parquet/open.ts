/** Opens one or many Parquet files as one input, and estimates from their footers what reading them takes. */

import type { Run } from '../../core/engine/task.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { divide, overlaps } from '../../core/math/range.ts';
import { pooled } from '../../core/runtime/pool.ts';
import { listed } from '../../core/text/wording.ts';
import { describeFiles, type File, forecastBatches, inBatches, pathColumns } from '../files.ts';
import type { Input, Measure, Selection } from '../input.ts';
import type { ReadOptions } from '../options.ts';
import { finishTable } from '../partition/table.ts';
import { parquetColumns } from './columns.ts';
import { copyParquet, copyRowGroups } from './copy.ts';
import { openParquetFile } from './file.ts';
import { DECODING_BYTES_PER_VALUE, type PlanInput, type Planned, planFile, planParquet, planTasks } from './plan.ts';
import { readParquet } from './read-task.ts';

/** Of more files than this, each one that is opened stands for its neighbours, in proportion to their sizes. */
const MAX_OPENED = 64;
const OPENED_AT_ONCE = 8;
/** A rough rate of one core. */
const CELL_BYTES_PER_SECOND = 4e7;
const FOOTER = { count: 2, bytes: 2 ** 16 };

function scaled({ groups, ...same }: Planned, factor: number): Planned {
  const edge = (row: number): number => Math.round(row * factor);
  return {
    ...same,
    groups: groups.map(({ start, end, bytes }) => ({ start: edge(start), end: edge(end), bytes: bytes * factor })),
  };
}

async function measureParquet(run: Run, files: readonly File[], shared: Omit<PlanInput, 'files'>): Promise<Measure> {
  const neighbours = divide({ start: 0, end: files.length }, Math.min(files.length, MAX_OPENED));
  const found = await pooled(neighbours, OPENED_AT_ONCE, async ({ start, end }) => {
    const filePlan = planFile(files[start].name, await openParquetFile(run, files[start]), shared);
    return files.slice(start, end).map(({ bytes }) => scaled(filePlan, bytes / files[start].bytes));
  });
  const planned = found.flat();
  const tasks = planTasks(planned, run.resources);
  const pieces = tasks.flat();
  const [cellBytes, fileBytes] = [pieces, files].map((each) => sum(each.map(({ bytes }) => bytes)));
  const parts = { count: sum(pieces.map(({ partitions }) => partitions)), bytes: Math.min(cellBytes, 1.5 * fileBytes) };
  const chunks = pieces.map((piece) => {
    const { columns, groups } = planned[piece.file];
    return columns.filter(Boolean).length * groups.filter((group) => overlaps(group, piece)).length;
  });
  const groupRows = largest(planned.flatMap(({ groups }) => groups.map(({ start, end }) => end - start)));
  const mostBytes = largest(tasks.map((task) => sum(task.map(({ bytes }) => bytes))));
  const wave = {
    name: readParquet.name,
    phase: readParquet.phase,
    tasks: tasks.length,
    seconds: cellBytes / CELL_BYTES_PER_SECOND,
    longestSeconds: mostBytes / CELL_BYTES_PER_SECOND,
    taskBytes: mostBytes + DECODING_BYTES_PER_VALUE * groupRows,
    reads: { count: sum(chunks) + FOOTER.count * pieces.length, bytes: fileBytes },
    writes: [parts],
  };
  return {
    rows: sum(planned.map(({ groups }) => groups.at(-1)?.end ?? 0)),
    exact: files.length <= MAX_OPENED,
    parts,
    waves: [...forecastBatches(run, planParquet.name, files.length - 1, FOOTER), wave],
    sources: files,
  };
}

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
