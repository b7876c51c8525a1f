/** Opens one or many Parquet files as one input, and estimates from their footers what reading them takes. */

import type { Table } from '../../core/data/table.ts';
import type { Run } from '../../core/engine/task.ts';
import type { WaveForecast } from '../../core/jobs/forecast.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { divide, overlaps } from '../../core/math/range.ts';
import { pooled } from '../../core/runtime/pool.ts';
import { listed } from '../../core/text/wording.ts';
import { describeFiles, type File, forecastBatches, inBatches, pathColumns } from '../files.ts';
import type { Input, Measure, Selection } from '../input.ts';
import type { ReadOptions, Rules } from '../options.ts';
import { finishTable } from '../partition/table.ts';
import { SAMPLE, spreadAmong } from '../sample-places.ts';
import { parquetColumns, vectorSizeOf } from './columns.ts';
import { copyParquet, copyRowGroups } from './copy.ts';
import { openParquetFile, type ParquetFile } from './file.ts';
import {
  DECODING_BYTES_PER_VALUE,
  indexParquet,
  type PlanInput,
  type Planned,
  pagesFor,
  planFile,
  planParquet,
  planTasks,
  sharedGroups,
} from './plan.ts';
import { type RowsPiece, readParquet, readPieces } from './read-task.ts';
import { canSample, rememberingReads, samplePieces } from './sample.ts';

/** Of more files than this, each one that is opened stands for its neighbours, in proportion to their sizes. */
const MAX_OPENED = 64;
const OPENED_AT_ONCE = 8;
/** Rough rates of one core. Lists of numbers are decoded without an object for each row, and outweigh the columns beside them. */
const CELL_BYTES_PER_SECOND = { plain: 4e7, withLists: 2e8 };
/** A usual page, and what it takes to find. */
const PAGE = { bytes: 2 ** 20, headerBytes: 2 ** 12, seconds: 2e-4 };
const FOOTER = { count: 2, bytes: 2 ** 16 };

function scaled({ groups, ...same }: Planned, factor: number): Planned {
  const edge = (row: number): number => Math.round(row * factor);
  return {
    ...same,
    groups: groups.map(({ start, end, group, bytes, storedBytes }) => ({
      group,
      start: edge(start),
      end: edge(end),
      bytes: bytes * factor,
      storedBytes: storedBytes * factor,
    })),
  };
}

function forecastIndex(groups: readonly { readonly storedBytes: number }[]): WaveForecast[] {
  if (groups.length === 0) return [];
  const pages = Math.ceil(sum(groups.map(({ storedBytes }) => storedBytes)) / PAGE.bytes);
  const { name, phase } = indexParquet;
  const reads = { count: pages + FOOTER.count * groups.length, bytes: pages * PAGE.headerBytes };
  return [
    { name, phase, tasks: groups.length, seconds: pages * PAGE.seconds, taskBytes: 8 * PAGE.bytes, reads, writes: [] },
  ];
}

/** The mean length of the selected vectors, so that together they are as wide as in the file. */
function meanVectorSize(file: ParquetFile, { schema }: Selection): number | undefined {
  const vectors = schema.features.filter(({ kind, names }) => kind === 'vector' && !names);
  return Math.ceil(sum(vectors.map(({ name }) => vectorSizeOf(file, name))) / vectors.length) || undefined;
}

async function measureParquet(
  run: Run,
  files: readonly File[],
  shared: Omit<PlanInput, 'files'>,
): Promise<Measure & Pick<Planned, 'copyable'>> {
  const neighbours = divide({ start: 0, end: files.length }, Math.min(files.length, MAX_OPENED));
  const found = await pooled(neighbours, OPENED_AT_ONCE, async ({ start, end }) => {
    const filePlan = planFile(files[start].name, await openParquetFile(run, files[start]), shared);
    return files.slice(start, end).map(({ bytes }) => scaled(filePlan, bytes / files[start].bytes));
  });
  const planned = found.flat();
  const tasks = planTasks(planned, run.resources);
  const pieces = tasks.flat();
  const [cellBytes, fileBytes] = [pieces, files].map((each) => sum(each.map(({ bytes }) => bytes)));
  const storedBytes = sum(planned.flatMap(({ groups }) => groups.map((group) => group.storedBytes)));
  const withLists = planned.some(({ lists }) => lists.length > 0);
  const rate = CELL_BYTES_PER_SECOND[withLists ? 'withLists' : 'plain'];
  const parts = {
    count: sum(pieces.map(({ partitions }) => partitions)),
    bytes: Math.min(storedBytes, 1.5 * fileBytes),
  };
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
    seconds: cellBytes / rate,
    longestSeconds: mostBytes / rate,
    // Lists are held as pages, as numbers and as columns.
    taskBytes:
      (withLists ? (3 * mostBytes * storedBytes) / cellBytes : mostBytes) + DECODING_BYTES_PER_VALUE * groupRows,
    reads: { count: sum(chunks) + FOOTER.count * pieces.length, bytes: fileBytes },
    writes: [parts],
  };
  return {
    rows: sum(planned.map(({ groups }) => groups.at(-1)?.end ?? 0)),
    exact: files.length <= MAX_OPENED,
    parts,
    waves: [
      ...forecastBatches(run, planParquet.name, files.length - 1, FOOTER),
      ...forecastIndex(sharedGroups(planned, pieces)),
      wave,
    ],
    copyable: planned.every(({ copyable }) => copyable),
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

  function slotsOf({ columns }: Planned, selection: Selection, file: number): RowsPiece['columns'] {
    const constants = new Map(paths.constants(selection, file));
    return columns.map((column, slot) => column ?? { constant: constants.get(slot) ?? '' });
  }

  async function loadSample(selection: Selection, rules: Rules, inMemory: Run, rows: number): Promise<Table> {
    const objects = rememberingReads(inMemory);
    const chosen = spreadAmong(files, Math.max(SAMPLE.places, rows / Math.max(1, Number(lead.metadata.num_rows))));
    const opened = await pooled(chosen, OPENED_AT_ONCE, async (at) => {
      const file = await openParquetFile(objects, files[at]);
      const columns = slotsOf(planFile(files[at].name, file, sharedFor(selection)), selection, at);
      return { source: files[at], file, columns };
    });
    const { schema } = selection;
    return finishTable(
      inMemory,
      name,
      schema,
      await readPieces({ pieces: await samplePieces(opened, rows), schema, rules }, objects),
    );
  }

  return {
    ...paths.columns,
    ...describeFiles(files, {
      format: 'parquet',
      compression: codec === 'UNCOMPRESSED' ? undefined : codec?.toLowerCase(),
    }),

    async measure(selection) {
      const { copyable, ...sizes } = await measureParquet(run, files, sharedFor(selection));
      const measure = { ...sizes, vectorSize: meanVectorSize(lead, selection) };
      // Copying is roughly estimated as reading the files again and writing as many bytes.
      const reading = measure.waves[measure.waves.length - 1];
      const writes = [{ count: reading.tasks, bytes: sum(files.map(({ bytes }) => bytes)) }];
      if (paths.any || !copyable) return measure;
      return { ...measure, copy: { ...reading, name: copyParquet.name, phase: copyParquet.phase, writes } };
    },

    async load(selection, rules) {
      const sources = await run.share(files);
      const shared = sharedFor(selection);
      const planned = [
        planFile(files[0].name, lead, shared),
        ...(await inBatches(run, planParquet, sources.slice(1), shared)),
      ];
      const slots = planned.map((filePlan, file) => slotsOf(filePlan, selection, file));
      const tasks = planTasks(planned, run.resources);
      const groups = sharedGroups(planned, tasks.flat());
      const toIndex = groups.map(({ file, group }) => ({
        source: sources[file],
        group,
        columns: planned[file].columns.filter((column) => column !== null),
        taskBytes,
      }));
      const indexes = groups.length > 0 ? await run.wave(indexParquet, toIndex) : [];
      const batches = tasks.map((batch) =>
        batch.map(({ file, ...piece }) => {
          const at = groups.findIndex((group) => group.file === file && overlaps(group, piece));
          const pages =
            at < 0
              ? undefined
              : pagesFor(indexes[at], { start: piece.start - groups[at].start, end: piece.end - groups[at].start });
          return { ...piece, source: sources[file], columns: slots[file], pages };
        }),
      );
      const { schema } = selection;
      const outputs = await run.wave(
        readParquet,
        batches.map((batch) => ({ pieces: batch, schema, rules })),
      );
      const table = finishTable(run, name, schema, outputs.flat());
      const alike = planned.every((filePlan) => filePlan.groups.length === 0 || filePlan.schema === planned[0].schema);
      if (paths.any || !alike || planned.some(({ copyable }) => !copyable)) return table;
      const copied = planned.map((filePlan, file) => ({ ...filePlan, source: sources[file] }));
      return { ...table, copier: { copy: (chosen) => copyRowGroups(run, lead.metadata, copied, chosen) } };
    },

    ...(canSample(lead) && { loadSample }),
  };
}
