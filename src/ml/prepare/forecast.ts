/** What `prepare` would do with tables of given sizes. */

import { sizeOf } from '../../core/data/vector.ts';
import type { Resources } from '../../core/engine/task.ts';
import type { Sizes, TableSize, Volume, WaveForecast } from '../../core/jobs/forecast.ts';
import { sum } from '../../core/math/numbers.ts';
import { shareCount } from '../../core/math/range.ts';
import { checkDeclaredRanges, checkDivisible, checkFeatures, WIDE_VECTOR } from './checks.ts';
import { readingBytesFor } from './dataset.ts';
import type { EncodingParams, Evaluation } from './params.ts';
import { lightShares } from './population.ts';
import { COLLECTED_BLOCK_BYTES, collectRows, drawSample } from './sample.ts';
import { heldOut } from './strata.ts';
import { MAX_PARTS_PER_SURVEY, survey } from './survey.ts';

/** Rough rates of one core: values profiled, and rows dealt into groups, each second. */
const PROFILED_PER_SECOND = 1e8;
const DEALT_PER_SECOND = 5e6;
const GROUP_BYTES_PER_ROW = 2;
/** A row's group, label, position and one of its values. */
const SURVEY_BYTES_PER_ROW = 22;

/** One side of the largest split: `rows` of the table's. */
export interface Side {
  readonly table: TableSize;
  readonly rows: number;
}

export interface PreparedSize {
  readonly wave: WaveForecast;
  readonly evaluation: Evaluation;
  readonly splits: number;
  readonly train: Side;
  readonly test: Side;
  /** Coordinates in an encoded row. */
  readonly width: number;
}

export function forecastPrepare(
  { data, test, exact }: Sizes,
  params: EncodingParams,
  resources: Resources,
  evaluation: Evaluation,
): PreparedSize {
  const { name, schema } = data;
  // A vector's length is unknown until it is read, and the check counts it.
  const sized = schema && { ...schema, features: schema.features.map((field) => ({ size: 1, ...field })) };
  if (sized)
    checkFeatures(
      { name, schema: sized },
      evaluation,
      resources,
      (field) => params.scale === 'none' && sizeOf(field) > WIDE_VECTOR,
    );
  if (schema) checkDeclaredRanges({ name, schema }, params);
  if (exact) checkDivisible(name, data.rows, evaluation);
  const [rows, parts, bytes] = (['rows', 'parts', 'bytes'] as const).map((each) => data[each] + (test?.[each] ?? 0));
  const wave = {
    name: survey.name,
    phase: survey.phase,
    tasks: shareCount(parts, 2 * resources.workers, MAX_PARTS_PER_SURVEY),
    seconds:
      rows / DEALT_PER_SECOND +
      (data.hasVectors ? Math.min(bytes, rows * data.features) : rows * data.features) / PROFILED_PER_SECOND,
    taskBytes: (2 * bytes + SURVEY_BYTES_PER_ROW * rows) / parts,
    reads: { count: parts, bytes },
    writes: [groupsOf({ rows, parts })],
  };
  const width = data.features + (params.nominal === 'onehot' ? sum(data.categories) - data.categories.length : 0);
  const sides = (splits: number, trainRows: number, testRows: number): PreparedSize => ({
    wave,
    evaluation,
    splits,
    width,
    train: { table: data, rows: trainRows },
    test: { table: test ?? data, rows: testRows },
  });
  if (evaluation.kind === 'test') return sides(1, data.rows, test?.rows ?? 0);
  if (evaluation.kind === 'folds') {
    const fold = data.rows / evaluation.folds;
    return sides(evaluation.folds, data.rows - Math.floor(fold), Math.ceil(fold));
  }
  const held = Math.max(1, heldOut(data.rows, evaluation.share));
  return sides(1, Math.max(1, data.rows - held), held);
}

const greatestDivisor = (a: number, b: number): number => (b === 0 ? a : greatestDivisor(b, a % b));

/**
 * What `readBlocks` fetches for a table that is cut into `ranges`, each read once: the encoder for each range,
 * and a partition and its groups for each overlap of the two. Partitions of unequal rows overlap a little more.
 */
export function blockReads({ rows, parts, bytes }: TableSize, ranges: number): Volume {
  const overlaps = Math.min(rows, parts + ranges - greatestDivisor(parts, ranges));
  return { count: ranges + 2 * overlaps, bytes: (overlaps * (bytes + GROUP_BYTES_PER_ROW * rows)) / parts };
}

/** The memory that `readBlocks` works in. */
export function blockReadingBytes({ bytes, rows, parts, hasVectors }: TableSize, width: number): number {
  return readingBytesFor([{ bytes: bytes / parts, rows: rows / parts }], hasVectors, width);
}

/** The objects that give each row of a table a group. */
export function groupsOf({ rows, parts }: Pick<TableSize, 'rows' | 'parts'>): Volume {
  return { count: parts, bytes: GROUP_BYTES_PER_ROW * rows };
}

/** The wave of `samplesOf`. */
export function forecastSample(table: TableSize, draws: number, resources: Resources): WaveForecast {
  const groups = groupsOf({ rows: draws * table.rows, parts: draws * table.parts });
  return {
    name: drawSample.name,
    phase: drawSample.phase,
    tasks: draws * lightShares(table.parts, resources).length,
    seconds: (draws * table.rows) / DEALT_PER_SECOND,
    taskBytes: (SURVEY_BYTES_PER_ROW * table.rows) / table.parts,
    reads: groups,
    writes: [groups],
  };
}

/** The wave of `collect`, for some datasets that each have `rows` of the table's. */
export function forecastCollect(
  { table, rows }: Side,
  width: number,
  datasets: number,
  resources: Resources,
): WaveForecast {
  const tasks = lightShares(table.parts, resources).length;
  const bytes = 8 * (width + 2) * rows;
  return {
    name: collectRows.name,
    phase: collectRows.phase,
    tasks: datasets * tasks,
    seconds: (datasets * (table.rows + rows * width)) / PROFILED_PER_SECOND,
    taskBytes: blockReadingBytes(table, width) + 2 * Math.min(bytes / tasks, COLLECTED_BLOCK_BYTES),
    reads: { count: datasets * (tasks + 2 * table.parts), bytes: datasets * (table.bytes + groupsOf(table).bytes) },
    writes: [{ count: datasets * tasks * Math.ceil(bytes / tasks / COLLECTED_BLOCK_BYTES), bytes: datasets * bytes }],
  };
}
