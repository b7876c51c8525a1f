/** What `prepare` would do with tables of given sizes. */
import type { Sizes, TableSize, Volume, WaveForecast } from '../../core/forecast.ts';
import { sum } from '../../core/numbers.ts';
import { shareCount } from '../../core/range.ts';
import type { Resources } from '../../core/task.ts';
import { checkDeclaredRanges, checkDivisible, checkFeatures } from './checks.ts';
import { type EncodingParams, type Evaluation, evaluationOf, type SplitParams } from './params.ts';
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
  params: SplitParams & EncodingParams,
  resources: Resources,
): PreparedSize {
  const evaluation = evaluationOf(params, test !== undefined);
  const { name, schema } = data;
  // A vector's length is unknown until it is read, and the check counts it.
  const sized = schema && { ...schema, features: schema.features.map((field) => ({ size: 1, ...field })) };
  if (sized) checkFeatures({ name, schema: sized }, evaluation, resources);
  if (schema) checkDeclaredRanges({ name, schema }, params);
  if (exact) checkDivisible(name, data.rows, evaluation);
  const [rows, parts, bytes] = (['rows', 'parts', 'bytes'] as const).map((each) => data[each] + (test?.[each] ?? 0));
  const wave = {
    name: survey.name,
    phase: survey.phase,
    tasks: shareCount(parts, 2 * resources.workers, MAX_PARTS_PER_SURVEY),
    seconds: rows / DEALT_PER_SECOND + (rows * data.features) / PROFILED_PER_SECOND,
    taskBytes: (2 * bytes + SURVEY_BYTES_PER_ROW * rows) / parts,
    reads: { count: parts, bytes },
    writes: [{ count: parts, bytes: GROUP_BYTES_PER_ROW * rows }],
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
