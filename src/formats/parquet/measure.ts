/** Finds what Parquet files hold from their footers, and what reading them would take. */

import type { Run } from '../../core/engine/task.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { divide, overlaps } from '../../core/math/range.ts';
import { pooled } from '../../core/runtime/pool.ts';
import { type File, forecastBatches } from '../files.ts';
import type { Measure } from '../input.ts';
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

export async function measureParquet(
  run: Run,
  files: readonly File[],
  shared: Omit<PlanInput, 'files'>,
): Promise<Measure> {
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
